"""A network and its failure states as the kernel's arrays, and the loads that a setting gives them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planning.compiled import call
from planning.errors import InputError, NoPlan
from planning.graph.arcs import Floats, Ints, demand_ends, link_arcs
from planning.graph.ecmp import whole_weights
from planning.graph.failures import damage
from planning.igp.kernel.running import call_each
from planning.igp.kernel.sweep import Spare, Swept, sweep_states
from planning.igp.kernel.trees import (
    NO_WAYPOINT,
    UNREACHED,
    Demands,
    Flags,
    Forest,
    Journal,
    new_forest,
    new_graph,
    plant,
)
from planning.machine import cores
from planning.network import Failure, Network
from planning.progress import Progress

_SMALL_SWEEP = 300_000
"""States × nodes × arcs below which a sweep ends sooner than a thread starts."""
_MOST_FLOWS = 100_000_000
"""Nodes × arcs. Each core keeps a flow for each, and the audit a few more."""


@dataclass(frozen=True, eq=False)
class Setting:
    """What the routers are told: each arc's weight in whole units, and each demand's row of waypoints."""

    metric: Ints
    via: Ints

    @cached_property
    def steered(self) -> Ints:
        return np.flatnonzero(self.via[:, 0] != NO_WAYPOINT)


@dataclass(frozen=True, eq=False)
class Outcome:
    """What a setting does in each state."""

    setting: Setting
    load: Floats
    used: Floats
    """These two are by state, then arc. In shared mode both directions show the link's utilisation."""
    cut_off: Sequence[Ints]
    """The demands that are unserved, by state."""

    @cached_property
    def mlu(self) -> Floats:
        highest: Floats = self.used.max(axis=1, initial=0.0)
        return highest

    @cached_property
    def value(self) -> float:
        return float(self.mlu.max())


class Problem:
    """The first of `failures` is the normal state."""

    def __init__(
        self, network: Network, failures: Sequence[Failure], weights: Floats | None = None, headroom: int = 0
    ) -> None:
        """`weights` replaces the network's own. `headroom` is the largest weight that a search may set."""
        self.network, self.failures, self.arcs = network, failures, link_arcs(network)
        if self.arcs.node_count * max(len(self.arcs), self.arcs.node_count) > _MOST_FLOWS:
            raise InputError(
                f"{len(network.nodes):,} nodes and {len(network.links):,} links are too many to route in "
                "memory. Plan one IGP area at a time."
            )
        self.graph = new_graph(self.arcs)
        self.weights = self.arcs.weight if weights is None else weights
        metric, self.unit = whole_weights(self.arcs, self.weights, headroom)
        self.source, self.target = demand_ends(network)
        self.volume = np.array([demand.volume for demand in network.demands], float)
        self.today = Setting(metric, _via(network))
        left = np.ones((len(failures), len(network.links)))
        for state, failure in enumerate(failures):
            for name, fraction in damage(network, failure).links.items():
                left[state, network.link_index[name]] = fraction
        left = left.repeat(2, axis=1)
        self.capacity: Floats = left * self.arcs.capacity
        self.up: Flags = (left > 0) & (self.capacity != 0)
        self.per_capacity: Floats = np.divide(
            1.0, self.capacity, np.zeros_like(left), where=self.capacity > 0
        )

    def demands(self, via: Ints) -> Demands:
        return Demands(self.source, self.target, self.volume, via)

    def planted(self, setting: Setting, states: Sequence[int], progress: Progress) -> tuple[Forest, Journal]:
        """These states, each routed from scratch."""
        forest, journal = new_forest(self.graph, setting.metric, self.up[list(states)])
        call(progress, plant, self.graph, forest, journal, self.demands(setting.via))
        return forest, journal

    def outcome(self, setting: Setting, progress: Progress) -> Outcome:
        """Route every state. Raise `NoPlan` if `progress` is over before the last."""
        states, demands = len(self.failures), self.demands(setting.via)
        small = states * self.arcs.node_count * len(self.arcs) < _SMALL_SWEEP or states == 1
        swept = Swept(
            np.zeros(states, bool),
            np.empty(self.up.shape),
            np.zeros(states, bool),
            np.zeros((states, len(self.volume)), bool),
        )
        normal, journal = self.planted(setting, [0], progress)
        always_cut_off = np.flatnonzero(normal.distance[self.target, self.source] == UNREACHED)
        shares = 1 if small else min(cores(), states)
        jobs = []
        for share in range(shares):
            forest = normal
            if share > 0:
                forest, journal = self.planted(setting, [0], progress)
            weight, load = normal.weight[0].copy(), normal.load[0].copy()
            spare = Spare(
                np.empty_like(weight), weight, load, np.empty_like(normal.traffic), self.up[0].copy()
            )
            mine, steered = np.arange(share, states, shares, dtype=np.int64), len(setting.steered) > 0
            jobs.append((self.graph, forest, journal, spare, demands, steered, self.up, mine, swept))
        if small:
            call(progress, sweep_states, *jobs[0], np.zeros(1, np.int64))
        else:
            call_each(progress, sweep_states, jobs)
        if not swept.done.all():
            raise NoPlan(
                f"Only {swept.done.sum():,} of {states:,} states were routed in the time. "
                "Raise time_limit, or choose fewer failures."
            )
        cut_off = [always_cut_off] * states
        for state in np.flatnonzero(swept.severed).tolist():
            cut_off[state] = np.flatnonzero(swept.cut_off[state])
        pooled = swept.load + swept.load[:, np.arange(len(self.arcs)) ^ 1] if self.arcs.shared else swept.load
        return Outcome(setting, swept.load, pooled * self.per_capacity, cut_off)

    def named_weights(self, setting: Setting) -> Mapping[str, tuple[float, float]]:
        """An unchanged weight is given back as it came, whatever its rounding in the kernel."""
        values = np.where(
            setting.metric == self.today.metric, self.weights, setting.metric / self.unit
        ).tolist()
        plain = [int(value) if value.is_integer() else value for value in values]
        return dict(zip(self.arcs.names, zip(plain[::2], plain[1::2], strict=True), strict=True))

    def named_waypoints(self, setting: Setting) -> Mapping[str, tuple[str, ...]]:
        nodes, demands = self.network.nodes, self.network.demands
        return {
            demands[demand].name: tuple(nodes[node].name for node in via if node != NO_WAYPOINT)
            for demand, via in zip(
                setting.steered.tolist(), setting.via[setting.steered].tolist(), strict=True
            )
        }


def _via(network: Network) -> Ints:
    lists = {number: demand.waypoints for number, demand in enumerate(network.demands) if demand.waypoints}
    via = np.full((len(network.demands), max(map(len, lists.values()), default=0) + 1), NO_WAYPOINT, np.int64)
    for demand, names in lists.items():
        via[demand, : len(names)] = [network.node_index[name] for name in names]
    return via
