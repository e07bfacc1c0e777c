"""From simulated runs to a plan. Its states are those of the first run, and hold the network's own demands."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import fmean, stdev

from planning.errors import listing
from planning.exhibits import PERCENT, Cell, Chart, Heading, Series, Table
from planning.loads import build_state
from planning.mpls.preemption.arrivals import PRIORITIES, SHARES
from planning.mpls.preemption.cases import CASES
from planning.mpls.preemption.entry import CaseName
from planning.mpls.preemption.simulation import Run, Score
from planning.mpls.protect.problem import Problem
from planning.mpls.protect.report import backup_paths, explicit_routes
from planning.network import BANDWIDTH
from planning.plan import Flow, Plan, State
from planning.wording import count, number, percent

Scores = Mapping[CaseName, Sequence[Score]]

_MOST_PREEMPTIONS = 20_000
_DNF = Heading("DNF", help="LSPs lost per failure.")
_CL = Heading("CL", help="The longest chain of preemptions, averaged over the failures.")
_HCL = Heading("HCL", PERCENT, "The share of links loaded to 70% or more, averaged over the failures.")


def first_run_plan(problem: Problem, run: Run, generated: int) -> Plan:
    """All of the plan that one run gives. `with_study` completes it."""
    bare = [
        lsp.name
        for lsp, scheme in zip(problem.lsps, run.schemes, strict=True)
        if any(not path and state not in lsp.cut_off for state, path in scheme.detours)
    ]
    tables = (
        _failures(problem, run),
        _priorities(run),
        _preemptions(problem, run),
        _borrowing(problem, run),
        explicit_routes(problem, run.schemes),
    )
    return Plan(
        objective=run.score.dnf,
        metrics={
            "dnf": run.score.dnf,
            "placed": len(run.paths),
            "blocked": len(run.requests) - len(run.paths) + len(problem.unreachable),
            "generated": generated,
            "without_backup": len(bare),
        },
        warnings=tuple(_warnings(problem, run, generated, bare)),
        states=_states(problem, run),
        tables=tuple(table for table in tables if table.rows),
    )


def with_study(plan: Plan, chosen: CaseName, scores: Scores) -> Plan:
    """Add what the runs of every case show together."""
    lost = {case: fmean(score.dnf for score in runs) for case, runs in scores.items()}
    spread = {case: stdev(s.dnf for s in runs) if runs[1:] else None for case, runs in scores.items()}
    rows: dict[CaseName, tuple[Cell, ...]] = {
        case: (
            case,
            CASES[case].description,
            fmean(score.placed for score in runs),
            lost[case],
            spread[case],
            lost[case] / lost["I"] - 1 if case != "I" and lost.get("I") else None,
            fmean(score.cl for score in runs),
            fmean(score.hcl for score in runs),
        )
        for case, runs in scores.items()
    }
    headings = (
        Heading("Case"),
        Heading("Priority-0 LSPs"),
        Heading("Placed", help="LSPs up with no failure."),
        _DNF,
        Heading("Spread", help="The standard deviation of DNF between runs."),
        Heading("+F", PERCENT, "How many more LSPs are lost than in case I."),
        _CL,
        _HCL,
    )
    runs = count(len(scores[chosen]), "run")
    note = f"Means of {runs}. DNF is LSPs lost per failure, +F its excess over case I, CL the cascade level and HCL"
    cases = Table(
        "cases", "The cases compared", headings, tuple(rows.values()), f"{note} the share of links 70% full."
    )
    series = Series("DNF", tuple(lost.values()), tuple(value or 0.0 for value in spread.values()))
    chart = Chart(
        "cases",
        "LSPs lost per failure in each case",
        "bars",
        Heading("Case"),
        Heading("LSPs lost per failure"),
        tuple(scores),
        (series,),
        "Error bars are one standard deviation between runs.",
    )
    summary = f"A failure costs {number(lost[chosen], 3)} LSPs on average, over {runs} of case {chosen}"
    summary += f" ({CASES[chosen].description})"
    top_down = {case: fmean(score.top_down for score in runs) for case, runs in scores.items()}
    # Losing fewer LSPs is no gain if it comes from dropping the ones that matter most.
    rivals = [case for case in scores if top_down[case] <= top_down[chosen] + 1e-9]
    if lost[best := min(rivals, key=lost.__getitem__)] < lost[chosen]:
        summary += f"; case {best} loses {percent(1 - lost[best] / lost[chosen], 2)} fewer"
    metrics = {
        "dnf_mean": lost[chosen],
        "dnf_spread": spread[chosen],
        "cl": rows[chosen][-2],
        "hcl": rows[chosen][-1],
    }
    return replace(
        plan,
        summary=summary,
        metrics={**plan.metrics, **metrics, "plus_f": rows[chosen][-3]},
        warnings=(
            *plan.warnings,
            *(
                f"Case {case} leaves more priority-0 LSPs down than case {chosen}."
                for case in scores
                if case not in rivals
            ),
        ),
        tables=(cases, *plan.tables, _runs(scores)),
        charts=(chart,),
    )


def _warnings(problem: Problem, run: Run, generated: int, bare: Sequence[str]) -> Iterator[str]:
    if generated:
        yield (
            f"The network has no lower-priority demands, so {count(generated, 'LSP')} were generated between random "
            f"routers, with priorities {PRIORITIES[0]} to {PRIORITIES[1]} and {percent(SHARES[0])} to "
            f"{percent(SHARES[1])} of a link each. The tables count them; the map shows only the network's own demands."
        )
    blocked = [
        request.name for lsp, request in enumerate(run.requests[: len(run.schemes)]) if lsp not in run.paths
    ]
    if down := [*problem.unreachable, *blocked]:
        yield f"No path with enough room was found for {listing(down)}, of priority 0."
    if bare:
        yield f"No backup covers every failure for {listing(bare)}. In a failure, CSPF looks for a new path."


def _states(problem: Problem, run: Run) -> tuple[State, ...]:
    network, names = problem.network, problem.arcs.path_names
    own = {lsp: request for lsp, request in enumerate(run.requests) if request.name in network.demand_index}
    normal = {
        lsp: Flow(r.name, names(run.paths[lsp]), r.volume) for lsp, r in own.items() if lsp in run.paths
    }
    blocked = [*problem.unreachable, *(request.name for lsp, request in own.items() if lsp not in normal)]
    idle = [
        Flow(own[lsp].name, names(path), own[lsp].volume, "backup")
        for lsp, scheme in enumerate(run.schemes)
        for path in backup_paths(scheme)
    ]
    states = [build_state(network, [*normal.values(), *idle], unserved=blocked)]
    for failure, outcome in zip(problem.failures[1:], run.outcomes, strict=True):
        flows = normal | {
            lsp: replace(normal[lsp], links=names(p)) for lsp, p in outcome.moved.items() if lsp in own
        }
        lost = [flows.pop(lsp).demand for lsp in outcome.lost if lsp in own]
        states.append(build_state(network, flows.values(), failure, unserved=(*blocked, *lost)))
    return tuple(states)


def _failures(problem: Problem, run: Run) -> Table:
    pairs = sorted(zip(problem.failures[1:], run.outcomes, strict=True), key=lambda pair: -len(pair[1].lost))
    rows = tuple(
        (failure.name, o.displaced, len(o.preemptions), len(o.moved), len(o.lost), o.cascade, o.congested)
        for failure, o in pairs
    )
    labels = ("Failure", "Hit", "Preempted", "Restored", "Lost", "Cascade level")
    headings = (*map(Heading, labels), Heading("Congested links", PERCENT))
    return Table("losses", "LSPs lost in each failure", headings, rows, "In the first run.", "states")


def _priorities(run: Run) -> Table:
    offered = Counter(request.priority for request in run.requests)
    placed = Counter(run.requests[lsp].priority for lsp in run.paths)
    lost = Counter(run.requests[lsp].priority for outcome in run.outcomes for lsp in outcome.lost)
    rows = tuple((p, offered[p], placed[p], lost[p] / len(run.outcomes)) for p in sorted(offered))
    headings = tuple(map(Heading, ("Priority", "Offered", "Placed", "Lost per failure")))
    return Table("priorities", "LSPs by priority", headings, rows, "In the first run.")


def _preemptions(problem: Problem, run: Run) -> Table:
    events = [
        (failure.name, event, event.victim in outcome.moved)
        for failure, outcome in zip(problem.failures[1:], run.outcomes, strict=True)
        for event in outcome.preemptions
    ]
    events.sort(key=lambda entry: (entry[2], run.requests[entry[1].victim].priority))
    rows = []
    for state, event, restored in events[:_MOST_PREEMPTIONS]:
        taker, victim, link = (
            run.requests[event.taker],
            run.requests[event.victim],
            problem.link_name(event.pool),
        )
        rows.append(
            (state, victim.name, victim.priority, taker.name, taker.priority, link, event.level, restored)
        )
    labels = ("Failure", "LSP", "Priority", "Preempted by", "Its priority", "On link", "Level", "Restored")
    note = "In the first run." + f" The first {len(rows):,} of {len(events):,}." * (len(events) > len(rows))
    return Table("preemptions", "Preemptions", tuple(map(Heading, labels)), tuple(rows), note, "states")


def _borrowing(problem: Problem, run: Run) -> Table:
    """One row for each link, in its fuller direction."""
    top = [0.0] * problem.arcs.pool_count
    for lsp, scheme in zip(problem.lsps, run.schemes, strict=True):
        for pool in problem.pools(scheme.primary):
            top[pool] += lsp.volume
    capacity = problem.arcs.pool_capacity.tolist()
    used = {pool: load / capacity[pool] for pool, load in enumerate(run.loads) if capacity[pool]}
    rows: dict[str, tuple[Cell, ...]] = {}
    for pool in sorted(used, key=used.__getitem__, reverse=True):
        name = problem.link_name(pool)
        rows.setdefault(
            name, (name, capacity[pool], top[pool], max(0.0, run.loads[pool] - top[pool]), used[pool])
        )
    amounts = (Heading(label, BANDWIDTH) for label in ("Capacity", "Priority 0", "Lower priorities"))
    headings = (Heading("Link"), *amounts, Heading("Utilisation", PERCENT))
    note = "With no failure, in the first run. Generated LSPs are included."
    return Table(
        "occupancy", "Links by priority of their load", headings, tuple(rows.values()), note, "links"
    )


def _runs(scores: Scores) -> Table:
    rows = tuple(
        (case, run, score.placed, score.dnf, score.cl, score.hcl, score.top_down)
        for case, runs in scores.items()
        for run, score in enumerate(runs, 1)
    )
    headings = (
        Heading("Case"),
        Heading("Run"),
        Heading("Placed"),
        _DNF,
        _CL,
        _HCL,
        Heading("Priority 0 down"),
    )
    return Table("runs", "Every run", headings, rows, "Run 1 uses the seed, and each later run the next one.")
