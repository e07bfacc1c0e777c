"""Weights and waypoints together: each alone first, then in turns, each starting from the other's result."""

from planning.igp.problem import Outcome
from planning.igp.search import Search
from planning.igp.waypoints import search_waypoints
from planning.igp.weights import search_weights

_TURNS, _PATIENCE = 6, 2
_EFFORT_OF_A_TURN = 0.15


def search_jointly(search: Search, start: Outcome, seed: int, effort: float) -> None:
    """The first two searches are those of `waypoints` and `weights`, so neither alone does better."""
    progress = search.progress
    if search.best is not None:
        with progress.within(0.3 * progress.remaining):
            search_waypoints(search, start, seed, effort)
    if search.reaches_bound(search.best):
        return
    with progress.within((0.75 if search.freedom.waypoints else 1.0) * progress.remaining):
        current = search_weights(search, start, seed, effort)
    if search.best is None or not search.freedom.waypoints:
        return
    current = search_waypoints(search, current, seed, effort)
    idle = 0
    for turn in range(1, 1 + round(_TURNS * effort)):
        if progress.over or search.reaches_bound(search.best) or idle == _PATIENCE:
            break
        before = search.best
        # After a turn that gained nothing, the other line of descent gets one.
        current = search_weights(
            search, current if idle else before, seed + turn, effort * _EFFORT_OF_A_TURN, True
        )
        current = search_waypoints(search, current, seed + turn, effort / 2)
        idle = 0 if search.best.value < before.value * (1 - 1e-4) else idle + 1
