"""From the kernel's arrays to a plan: its states, figures, warnings and summary."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from planning.errors import listing
from planning.igp import tables
from planning.igp.latency import Journeys, journeys
from planning.igp.problem import Outcome, Problem
from planning.igp.summary import state_sentence, when
from planning.plan import Plan, State
from planning.progress import Progress
from planning.wording import count, percent

if TYPE_CHECKING:
    from planning.igp.freedom import Freedom


def build_states(problem: Problem, outcome: Outcome) -> tuple[State, ...]:
    demands, has_capacities = problem.network.demands, bool(problem.network.installed)
    states = []
    for failure, loads, mlu, cut_off in zip(
        problem.failures, _named_loads(problem, outcome), outcome.mlu.tolist(), outcome.cut_off, strict=True
    ):
        unserved = tuple(demands[demand].name for demand in cut_off.tolist()) if len(cut_off) else ()
        states.append(
            State(failure.name, loads, mlu if has_capacities else None, unserved=unserved, failure=failure)
        )
    return tuple(states)


def _named_loads(problem: Problem, outcome: Outcome) -> list[dict[str, tuple[float, float]]]:
    """A failure leaves most links as they were, so each state starts as a copy of the normal one."""
    names, normal = problem.arcs.names, problem.arcs.both_ways(outcome.load[0].tolist())
    loads = [normal.copy() for _ in problem.failures]
    forward, reverse = outcome.load[:, ::2], outcome.load[:, 1::2]
    moved = np.nonzero((forward != forward[0]) | (reverse != reverse[0]))
    columns = (part.tolist() for part in (*moved, forward[moved], reverse[moved]))
    for state, link, one_way, other_way in zip(*columns, strict=True):
        loads[state][names[link]] = (one_way, other_way)
    return loads


def build_plan(
    problem: Problem,
    outcome: Outcome,
    progress: Progress,
    bound: float | None = None,
    today: Outcome | None = None,
    freedom: "Freedom | None" = None,
) -> Plan:
    """An optimiser also gives `today` and its `freedom`, and its plan then tells what changes."""
    network, states = problem.network, build_states(problem, outcome)
    weights, waypoints = problem.named_weights(outcome.setting), problem.named_waypoints(outcome.setting)
    symmetric = bool(freedom and freedom.weights and freedom.weights.symmetric)
    weight_changes = tables.weight_changes(network, weights, symmetric)
    worst_links = tables.worst_links(problem, outcome)
    travel = journeys(problem, outcome, progress)
    metrics, shown, charts = _metrics(problem, outcome, travel), [weight_changes], []
    if today is None or freedom is None:
        summary = _simulation_sentence(problem, states, int(outcome.mlu.argmax()))
    else:
        waypoint_changes = tables.waypoint_changes(network, waypoints)
        before_and_after = tables.before_and_after(problem, today, outcome)
        metrics["mlu_before"] = today.value
        if freedom.weights:
            metrics["weight_changes"] = len(weight_changes.rows)
        if freedom.waypoints is not None:
            metrics["steered_demands"] = len(waypoints)
        summary = _change_sentence(today, outcome, len(weight_changes.rows), len(waypoint_changes.rows))
        shown += [waypoint_changes, before_and_after]
        charts.append(tables.before_and_after_chart(before_and_after))
    if today is None or len(states) > 1:
        shown += [worst_links, tables.failure_impact(problem, outcome)]
        charts.append(tables.worst_links_chart(worst_links, with_failures=len(states) > 1))
    shown.append(tables.latency(problem, travel, waypoints))
    return Plan(
        summary=summary,
        objective=outcome.value,
        bound=bound,
        bound_scope=None if bound is None else "all paths",
        metrics=metrics,
        warnings=tuple(_warnings(problem, states[0])),
        states=states,
        weights=weights,
        waypoints=waypoints,
        tables=tuple(table for table in shown if table.rows),
        charts=tuple(charts),
    )


def _metrics(problem: Problem, outcome: Outcome, travel: Journeys) -> dict[str, Any]:
    worst = int(outcome.mlu.argmax())
    metrics: dict[str, Any] = {
        "worst_link": problem.arcs.names[outcome.used[worst].argmax() >> 1],
        "overloaded_links": int(tables.overloaded(outcome.used.max(axis=0, keepdims=True))[0]),
        "lost_traffic": float(tables.lost_traffic(problem, outcome).max()),
    }
    if len(problem.failures) > 1:
        metrics |= {"normal_mlu": float(outcome.mlu[0]), "worst_state": problem.failures[worst].name}
        metrics["worst_case"] = when(problem.failures[worst]) if worst else "with nothing failed"
    volumes = problem.volume[travel.demands]
    if volumes.any() and np.isfinite(travel.longest).all():
        metrics["mean_latency"] = float(travel.mean @ volumes / volumes.sum())
        metrics["max_latency"] = float(travel.longest.max())
    return metrics


def _simulation_sentence(problem: Problem, states: tuple[State, ...], worst: int) -> str:
    sentence = state_sentence(problem.network, states[0])
    if len(states) == 1:
        return sentence
    failures = count(len(states) - 1, "failure")
    if worst == 0:
        sentence += f". Over {failures}, no link runs hotter"
    else:
        level = percent(states[worst].mlu or 0.0)
        sentence += f". Over {failures}, the highest is {level}, {when(states[worst].failure)}"
    if severing := sum(len(state.unserved) > len(states[0].unserved) for state in states):
        sentence += f"; {count(severing, 'failure cuts', 'failures cut')} demands off"
    return sentence


def _change_sentence(today: Outcome, outcome: Outcome, weights: int, lists: int) -> str:
    what = "the highest utilisation" + (" under any failure" if len(outcome.mlu) > 1 else "")
    changes = [count(weights, "weight")] * (weights > 0) + [count(lists, "segment list")] * (lists > 0)
    if not changes:
        return f"No change was found that lowers {what} from {percent(today.value)}"
    levels = f"from {percent(today.value)} to {percent(outcome.value)}"
    return f"Changing {' and '.join(changes)} takes {what} {levels}"


def _warnings(problem: Problem, normal: State) -> Iterator[str]:
    if dead := list(dict.fromkeys(problem.arcs.path_names(np.flatnonzero(~problem.up[0]).tolist()))):
        yield f"A direction with capacity 0 counts as down, so traffic avoids {listing(dead)}."
    if normal.unserved:
        yield f"Even with nothing failed there is no route for {listing(normal.unserved)}, left out of the loads."
