"""What the runs of every case show together: the comparison, its chart and the plan's summary."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean, stdev

from planning.exhibits import PERCENT, Chart, Heading, Series, Table
from planning.mpls.preemption.cases import CASES
from planning.mpls.preemption.entry import CaseName
from planning.mpls.preemption.simulation import Score
from planning.plan import Plan
from planning.wording import count, number, percent

Scores = Mapping[CaseName, Sequence[Score]]

_DNF = Heading("Lost per failure", help="DNF: the LSPs that a failure costs, on average.")
_CL = Heading("Cascade level", help="CL: the longest chain of preemptions, averaged over the failures.")
_HCL = Heading(
    "Congested links", PERCENT, "HCL: the share loaded to 70% or more, averaged over the failures."
)


@dataclass(frozen=True, slots=True)
class _Means:
    """One case's scores over all its runs."""

    placed: float
    dnf: float
    spread: float | None
    plus_f: float | None
    cl: float
    hcl: float
    top_down: float


def with_study(plan: Plan, chosen: CaseName, scores: Scores) -> Plan:
    means = {case: _means(case, scores) for case in scores}
    own, runs = means[chosen], count(len(scores[chosen]), "run")
    summary = f"A failure costs {number(own.dnf, 3)} LSPs on average, over {runs} of case {chosen}"
    summary += f" ({CASES[chosen].description})"
    # Losing fewer LSPs is no gain if it comes from dropping the ones that matter most.
    worse = [case for case in means if means[case].top_down > own.top_down + 1e-9]
    best = min((case for case in means if case not in worse), key=lambda case: means[case].dnf)
    if means[best].dnf < own.dnf:
        summary += f"; case {best} loses {percent(1 - means[best].dnf / own.dnf, 2)} fewer"
    metrics = {
        "dnf_mean": own.dnf,
        "dnf_spread": own.spread,
        "cl": own.cl,
        "hcl": own.hcl,
        "plus_f": own.plus_f,
    }
    warnings = (f"Case {case} leaves more priority-0 LSPs down than case {chosen}." for case in worse)
    return replace(
        plan,
        summary=summary,
        metrics={**plan.metrics, **metrics},
        warnings=(*plan.warnings, *warnings),
        tables=(_case_table(means, runs), *plan.tables, _run_table(scores)),
        charts=(_chart(means),),
    )


def _means(case: CaseName, scores: Scores) -> _Means:
    runs = scores[case]
    dnf = fmean(score.dnf for score in runs)
    baseline = fmean(score.dnf for score in scores["I"]) if case != "I" and "I" in scores else 0.0
    return _Means(
        placed=fmean(score.placed for score in runs),
        dnf=dnf,
        spread=stdev(score.dnf for score in runs) if len(runs) > 1 else None,
        plus_f=dnf / baseline - 1 if baseline else None,
        cl=fmean(score.cl for score in runs),
        hcl=fmean(score.hcl for score in runs),
        top_down=fmean(score.top_down for score in runs),
    )


def _case_table(means: Mapping[CaseName, _Means], runs: str) -> Table:
    rows = tuple(
        (case, CASES[case].description, m.placed, m.dnf, m.spread, m.plus_f, m.cl, m.hcl)
        for case, m in means.items()
    )
    headings = (
        Heading("Case"),
        Heading("Priority-0 LSPs"),
        Heading("Placed", help="LSPs up with no failure."),
        _DNF,
        Heading("Spread", help="The standard deviation of the loss between runs."),
        Heading("More than case I", PERCENT, "+F: how many more LSPs are lost than in case I."),
        _CL,
        _HCL,
    )
    note = f"Means of {runs}. A link is congested when it is 70% full."
    return Table("cases", "The cases compared", headings, rows, note)


def _run_table(scores: Scores) -> Table:
    rows = tuple(
        (case, run, score.placed, score.dnf, score.cl, score.hcl, score.top_down)
        for case, runs in scores.items()
        for run, score in enumerate(runs, 1)
    )
    headings = (*map(Heading, ("Case", "Run", "Placed")), _DNF, _CL, _HCL, Heading("Priority 0 down"))
    return Table("runs", "Every run", headings, rows, "Run 1 uses the seed, and each later run the next one.")


def _chart(means: Mapping[CaseName, _Means]) -> Chart:
    losses, spreads = tuple(m.dnf for m in means.values()), tuple(m.spread or 0.0 for m in means.values())
    return Chart(
        key="cases",
        title="LSPs lost per failure in each case",
        kind="bars",
        x=Heading("Case"),
        y=Heading("LSPs lost per failure"),
        ticks=tuple(means),
        series=(Series(_DNF.label, losses, spreads),),
        note="Error bars are one standard deviation between runs.",
    )
