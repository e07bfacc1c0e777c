"""The catalog's entry for `modular`, and its parameters."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from planning.exhibits import PERCENT, Heading
from planning.model import Model, lazy
from planning.network import BANDWIDTH, LARGEST, Network
from planning.parameters import MilpParameters, parameter

Mechanism = Literal["none", "diversity", "hot-standby", "restricted"]

PRESETS = {
    "CM-HS": {"objective": "cost", "upper": "hot-standby", "lower": "none"},
    "TM-HS": {"objective": "throughput", "upper": "hot-standby", "lower": "none"},
    "PF-HS": {"objective": "fair", "upper": "hot-standby", "lower": "none"},
    "PF-PD": {"objective": "fair", "upper": "none", "lower": "diversity"},
}
OBJECTIVES = {
    "cost": Heading("Cost"),
    "throughput": Heading("Traffic carried", BANDWIDTH),
    "fair": Heading("Revenue", help="Σ weight · ln(carried)."),
}


class ModularParameters(MilpParameters):
    preset: Literal["custom", "CM-HS", "TM-HS", "PF-HS", "PF-PD"] = parameter(
        "custom",
        "Preset",
        "Sets the objective and both protections, whatever is chosen for them. CM is least cost, TM most "
        "throughput and PF proportional fairness; HS is hot standby in IP and PD path diversity in DWDM.",
    )
    objective: Literal["cost", "throughput", "fair"] = parameter(
        "cost",
        "Objective",
        "Carry every volume at least cost, or spend a budget for most throughput or proportional fairness.",
    )
    upper: Mechanism = parameter("hot-standby", "IP protection", "How demands survive a fiber cut.")
    lower: Mechanism = parameter("none", "DWDM protection", "How IP links survive a fiber cut.")
    budget: float | None = parameter(
        None,
        "Budget",
        "The most to spend. Needed unless the objective is cost.",
        symbol="B",
        ge=0,
        le=LARGEST,
    )
    ip_module: float = parameter(
        64.0, "Lightpath size", "One IP module.", unit=BANDWIDTH, symbol="M", gt=0, le=LARGEST
    )
    fiber_module: int = parameter(
        128, "System channels", "The lightpaths that one fiber system holds.", symbol="N", ge=1, le=10_000
    )
    ip_module_cost: float = parameter(
        0.0,
        "IP module price",
        "Its router ports and transponders, at both ends.",
        advanced=True,
        ge=0,
        le=LARGEST,
    )
    express_links: bool = parameter(
        False,
        "Try express links",
        "Also consider new IP links between routers that have none.",
        advanced=True,
    )
    reach: float | None = parameter(
        None, "Optical reach", "The longest lightpath.", unit="km", advanced=True, empty="no limit", gt=0
    )
    split: int = parameter(
        2, "Split", "How many disjoint routes path diversity uses.", symbol="n", advanced=True, ge=1, le=10**9
    )
    single_path: bool = parameter(
        True,
        "Single path",
        "Keep each demand on one path, or one pair. Diversity and restricted reconfiguration in IP split it.",
        advanced=True,
    )
    reserve_twice: bool = parameter(
        False,
        "Reserve twice",
        "Where a primary and its standby must share a link that DWDM protects, reserve it for both.",
        advanced=True,
    )
    restore: Literal["all", "min"] = parameter(
        "all",
        "Restore after a cut",
        "With restricted reconfiguration in IP: all of each demand, or only its min, which the failure table "
        "can set for each cut.",
        advanced=True,
    )
    paths: Literal["generate"] | Annotated[int, Field(ge=1, le=1000)] = parameter(
        "generate", "Paths", "Generate IP paths as needed, or use each pair's k shortest.", advanced=True
    )
    method: Literal["auto", "iterative", "direct"] = parameter(
        "auto",
        "Method",
        "iterative designs one layer at a time, direct solves one MILP, and auto adds local search to both.",
        advanced=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _apply_preset(cls, values: dict[str, Any]) -> dict[str, Any]:
        return {**values, **PRESETS.get(str(values.get("preset")), {})}

    @property
    def restores_in_part(self) -> bool:
        return self.upper == "restricted" and self.restore == "min"

    def resolved(self, network: Network) -> Self:
        splits = self.upper in ("diversity", "restricted")
        return self.model_copy(update={"single_path": False}) if splits else self


MODULAR = Model(
    name="modular",
    title="Design IP over DWDM in modules",
    group="Decide what to buy",
    answers="Finds the lightpaths and fiber systems to buy, with protection that holds when a fiber is cut.",
    needs="Needs IP links, fibers with the price of one system, and demands with volumes or a budget.",
    parameters=ModularParameters,
    solve=lazy("planning.dimensioning.modular.solve:solve"),
    audit=lazy("planning.dimensioning.modular.audit:checks"),
    program=lazy("planning.dimensioning.modular.solve:program"),
    objective=Heading("Cost, throughput or revenue", help="Whichever the objective parameter names."),
    objective_for=lambda values: OBJECTIVES[values["objective"]],
    sense=lambda parameters: "minimise" if parameters.objective == "cost" else "maximise",
    metrics={
        "cost": Heading("Cost", help="Fiber systems and IP modules together."),
        "throughput": Heading("Traffic carried", BANDWIDTH),
        "worst_survival": Heading("Survives the worst cut", PERCENT, "Of all the traffic carried."),
        "fiber_systems": Heading("Fiber systems"),
        "ip_modules": Heading("IP modules"),
        "converters": Heading("Wavelength converters"),
        "ip_fill": Heading("IP fill", PERCENT, "Reserved bandwidth over the capacity bought."),
        "fiber_fill": Heading("Fiber fill", PERCENT, "Reserved channels over the channels bought."),
        "ip_cost": Heading("Cost of IP modules"),
        "express_links": Heading("Express links added"),
        "continuous_bound": Heading("Bound without modules", help="If capacity came in any size."),
    },
    page="modular",
)
