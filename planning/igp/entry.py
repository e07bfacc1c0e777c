"""The four shortest-path models as the catalog lists them, with their parameters."""

import math
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator

from planning.errors import InputError, suggestion
from planning.exhibits import PERCENT, Heading
from planning.model import Model, lazy
from planning.network import BANDWIDTH, Network
from planning.parameters import FailureKinds, MilpParameters, Parameters, parameter

USUAL_MAX_WEIGHT = 64
LARGEST_MAX_WEIGHT = 2**32
_GROUP = "Route by shortest paths"


def _comma_list(value: object) -> object:
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else value


class IgpParameters(Parameters):
    failures: FailureKinds = parameter("none", "Failures", "The failures to route around, one at a time.")
    weights: Literal["current", "unit", "inverse-capacity"] = parameter(
        "current",
        "Weights",
        "The links' own weights, 1 everywhere, or weights that fall as capacity grows.",
        labels={
            "current": "The links' own",
            "unit": "1 everywhere",
            "inverse-capacity": "Inverse to capacity",
        },
    )
    compare: bool = parameter(
        False, "Compare with the best", "Also find how low any routing could bring the highest utilisation."
    )


class SearchParameters(MilpParameters):
    """What every optimiser takes."""

    failures: FailureKinds = parameter(
        "none", "Failures", "Lower the highest utilisation in the worst of these."
    )
    effort: float = parameter(
        1.0,
        "Effort",
        "How long the search goes on, as a multiple of the usual.",
        advanced=True,
        gt=0,
        le=1000,
    )


class WeightRules(SearchParameters):
    max_changes: int | None = parameter(
        None,
        "Most changes",
        "How many weights may differ from today's. Each direction is one, unless weights are symmetric.",
        empty="no limit",
        ge=0,
        le=10**9,
    )
    symmetric: bool = parameter(False, "Same both ways", "Give both directions of a link one weight.")
    fixed_links: Annotated[str, BeforeValidator(_comma_list)] = parameter(
        "", "Links to leave alone", "Their names, separated by commas.", advanced=True
    )
    max_weight: int | None = parameter(
        None,
        "Largest weight",
        "New weights are whole numbers from 1 to this.",
        advanced=True,
        empty="64, or the largest in use",
        ge=1,
        le=LARGEST_MAX_WEIGHT,
    )

    def resolved(self, network: Network) -> Self:
        in_use = max((weight for link in network.links for weight in link.weights), default=1)
        usual = min(max(USUAL_MAX_WEIGHT, math.ceil(in_use)), LARGEST_MAX_WEIGHT)
        return self.model_copy(update={"max_weight": self.max_weight or usual})

    def fixed(self, network: Network) -> frozenset[str]:
        """The links named in `fixed_links`. A name may itself hold commas, so the longest match wins."""
        words, names = self.fixed_links.split(","), set()
        while words:
            spellings = [(",".join(words[:end]), end) for end in range(len(words), 0, -1)]
            known = [
                (n, end) for text, end in spellings for n in (text, text.strip()) if n in network.link_index
            ]
            name, end = known[0] if known else (words[0].strip(), 1)
            if name and not known:
                raise InputError(
                    f'fixed_links: no link is named "{name}".{suggestion(name, network.link_index)}'
                )
            names.add(name)
            words = words[end:]
        return frozenset(names - {""})


class WaypointRules(SearchParameters):
    waypoints: int = parameter(
        1, "Waypoints", "The most routers that one demand is steered through.", symbol="W", ge=0, le=16
    )


_METHOD = "`auto` is a fast search. `exact` proves the best plan, on small networks."


class WeightsParameters(WeightRules):
    method: Literal["auto", "exact"] = parameter("auto", "Method", _METHOD, advanced=True)


class WaypointsParameters(WaypointRules):
    method: Literal["auto", "greedy", "exact"] = parameter(
        "auto", "Method", f"{_METHOD} `greedy` steers the largest demands first, once each.", advanced=True
    )


class JointParameters(WeightRules, WaypointRules):
    method: Literal["auto", "exact"] = parameter("auto", "Method", _METHOD, advanced=True)
    split: int | None = parameter(
        None,
        "Most next hops",
        "The most equal-cost links that a router may have towards one target, with nothing failed.",
        symbol="SF",
        advanced=True,
        empty="no limit",
        ge=1,
        le=10**9,
    )


_OBJECTIVE = Heading("Highest utilisation", PERCENT, "Of any link, in any state.")
_METRICS = {
    "mlu_before": Heading("Highest utilisation today", PERCENT),
    "weight_changes": Heading("Weights changed"),
    "steered_demands": Heading("Demands steered"),
    "normal_mlu": Heading("Utilisation, nothing failed", PERCENT),
    "worst_case": Heading("Worst case"),
    "worst_link": Heading("Busiest link"),
    "overloaded_links": Heading("Links overloaded", help="In at least one state."),
    "lost_traffic": Heading("Most traffic lost", BANDWIDTH, "Cut off, in the state that cuts off most."),
    "mean_latency": Heading("Mean latency", "ms", "One way, weighted by volume, with nothing failed."),
    "max_latency": Heading("Longest latency", "ms", "One way, with nothing failed."),
}


def _model(name: str, title: str, answers: str, parameters: type[Parameters], solve: str) -> Model:
    return Model(
        name=name,
        title=title,
        group=_GROUP,
        answers=answers,
        needs="Needs a capacity on every link, and demands with volumes.",
        parameters=parameters,
        solve=lazy(f"planning.igp.{solve}"),
        objective=_OBJECTIVE,
        sense="minimise",
        audit=lazy("planning.igp.audit:checks"),
        may_overload=True,
        metrics=_METRICS,
        program=None if parameters is IgpParameters else lazy("planning.igp.optimise:program"),
        page="igp",
    )


IGP = _model(
    "igp",
    "What breaks the network?",
    "What does each link carry under today's weights and, once you choose failures, which hurts most?",
    IgpParameters,
    "simulation:simulate",
)
WEIGHTS = _model(
    "weights",
    "Optimise link weights",
    "Which link weights bring the highest utilisation lowest?",
    WeightsParameters,
    "optimise:optimise",
)
WAYPOINTS = _model(
    "waypoints",
    "Optimise waypoints",
    "Which demands should segment routing steer, and through where, to relieve the busiest links?",
    WaypointsParameters,
    "optimise:optimise",
)
JOINT = _model(
    "joint",
    "Optimise weights and waypoints",
    "How low can the highest utilisation go when weights and waypoints are chosen together?",
    JointParameters,
    "optimise:optimise",
)
