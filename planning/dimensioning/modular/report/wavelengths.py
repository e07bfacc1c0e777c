"""Giving each lightpath a channel.

A fiber with u systems offers each of its N channels u times. A lightpath keeps one channel along its route
if any is free on all of it; otherwise it changes channel at converters. The fibers hold all their
lightpaths by count, so with converters there is always room.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from planning.graph.arcs import Floats, Ints

_ORDERS_TRIED = 12


@dataclass(frozen=True, slots=True)
class Request:
    fibers: tuple[int, ...]
    count: int


@dataclass(frozen=True, slots=True)
class Grant:
    """`count` lightpaths of one request, and the channel that they take on each fiber, counted from 0."""

    request: int
    channels: tuple[int, ...]
    count: int

    @property
    def changes(self) -> list[int]:
        """The places along the route where a converter comes before the fiber."""
        return [k for k in range(1, len(self.channels)) if self.channels[k] != self.channels[k - 1]]


@dataclass(frozen=True, slots=True)
class Assignment:
    grants: tuple[Grant, ...]
    occupancy: Ints
    """By fiber and channel, the number of systems that use it."""
    extra_systems: Ints
    """By fiber, systems that would make every converter needless."""

    @property
    def converters(self) -> int:
        return sum(grant.count * len(grant.changes) for grant in self.grants)


def assign(requests: Sequence[Request], systems: Ints, channels: int, system_cost: Floats) -> Assignment:
    """Longest routes first. Those that are blocked go first in the next try."""
    order = sorted(range(len(requests)), key=lambda r: -len(requests[r].fibers))
    tries = []
    for attempt in range(_ORDERS_TRIED):
        assignment, blocked = _in_order(
            requests, order, systems, channels, system_cost, spread=attempt % 2 == 1
        )
        tries.append(assignment)
        if not blocked:
            break
        order = blocked + [r for r in order if r not in blocked]
    return min(tries, key=lambda assignment: assignment.converters)


def _in_order(
    requests: Sequence[Request],
    order: list[int],
    systems: Ints,
    channels: int,
    system_cost: Floats,
    spread: bool,
) -> tuple[Assignment, list[int]]:
    free = np.repeat(systems[:, None], channels, axis=1)
    waiting = {r: requests[r].count for r in order}
    grants: list[Grant] = []

    def place(r: int) -> None:
        fibers = list(requests[r].fibers)
        taken = _take(free[fibers].min(axis=0), waiting[r], spread)
        free[fibers] -= taken
        waiting[r] -= int(taken.sum())
        grants.extend(Grant(r, (c,) * len(fibers), int(taken[c])) for c in np.flatnonzero(taken).tolist())

    # A lightpath on one fiber can take any channel, so those wait until last.
    long = [r for r in order if len(requests[r].fibers) > 1]
    for r in long:
        place(r)
    blocked = [r for r in long if waiting[r]]
    extra = _extra_systems(
        [Request(requests[r].fibers, waiting[r]) for r in blocked], free.copy(), system_cost
    )
    for r in blocked:
        grants.extend(_convert(r, list(requests[r].fibers), waiting[r], free))
    for r in order:
        if len(requests[r].fibers) == 1:
            place(r)
    return Assignment(tuple(grants), systems[:, None] - free, extra), blocked


def _take(offered: Ints, count: int, spread: bool) -> Ints:
    """Up to `count` of the channels offered: the lowest first, or evenly from the least used."""
    if not spread:
        return np.diff(np.minimum(np.cumsum(offered), count), prepend=0)
    taken = np.zeros_like(offered)
    while count and (still := int(np.count_nonzero(left := offered - taken))):
        chosen = np.argsort(-left, kind="stable")[: min(count, still)]
        more = np.minimum(left[chosen], max(1, count // still))
        taken[chosen] += more
        count -= int(more.sum())
    return taken


def _convert(request: int, fibers: list[int], count: int, free: Ints) -> Iterator[Grant]:
    """Go as far as possible on one channel before each change, which needs the fewest converters."""
    while count:
        channels: list[int] = []
        while len(channels) < len(fibers):
            runs = np.cumprod(free[fibers[len(channels) :]] > 0, axis=0).sum(axis=0)
            assert runs.any(), "the fibers hold all their lightpaths"
            channels += [int(runs.argmax())] * int(runs.max())
        granted = min(count, int(free[fibers, channels].min()))
        free[fibers, channels] -= granted
        count -= granted
        yield Grant(request, tuple(channels), granted)


def _extra_systems(blocked: Sequence[Request], free: Ints, system_cost: Floats) -> Ints:
    extra = np.zeros(len(free), dtype=np.int64)
    for request in blocked:
        fibers, count = np.array(request.fibers), request.count
        while count:
            full = free[fibers] == 0
            lacking = fibers[full[:, np.argmin((system_cost[fibers] + 1e-12) @ full)]]
            added = max(1, count // free.shape[1])
            extra[lacking] += added
            free[lacking] += added
            taken = _take(free[fibers].min(axis=0), count, spread=False)
            free[fibers] -= taken
            count -= int(taken.sum())
    return extra
