"""Simulated annealing over candidate routes, compiled with numba. It empties poorly filled modules.

Cost rises in steps, which gives a search nothing to follow. So the search sees each step as a ramp: the
first part of a module costs in proportion, and the rest is free. Every client that leaves a nearly empty
module is then rewarded, not only the last. The true cost is kept alongside, and decides what is best.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from planning.graph.arcs import Floats, Ints


class Choices(NamedTuple):
    """Each client's options, and the load that each option puts on edges. Lists are flat, with offsets."""

    first_option: Ints
    first_entry: Ints
    edge: Ints
    cell: Ints
    """Direction × `states` + state. State 0 holds the normal load, and the others how it changes."""
    amount: Floats
    directions: int
    states: int


class Prices(NamedTuple):
    """How an edge's load becomes modules, and those channels, systems and money."""

    keep: Floats
    ways: Floats
    least_modules: Floats
    most_modules: Floats
    module_cost: float
    first_span: Ints
    fiber: Ints
    offset: Floats
    divisor: Floats
    share: Floats
    """With y modules, a span takes share × floor((y + offset) / divisor) channels of its fiber."""
    channels_per_system: float
    system_cost: Floats
    least_systems: Floats
    most_systems: Floats
    penalty: float
    """For each module or channel above a limit."""


@njit(cache=True, inline="always")
def _ramp(amount: float, steepness: float) -> tuple[float, float, float]:
    """The full modules in `amount`, and how much of one more it pays for: on the ramp, and in truth."""
    full = np.floor(amount + 1e-9)
    part = max(0.0, amount - full)
    return full, min(1.0, part * steepness), 1.0 if part > 1e-9 else 0.0


@njit(cache=True, inline="always")
def _modules(load: float, keep: float, ways: float, least: float) -> float:
    if keep > 0:
        load = max(load, np.ceil(np.ceil(keep * load - 1e-9) * ways / (ways - 1) - 1e-9))
    return max(load, least)


@njit(cache=True, inline="always")
def _peak(load: Floats, edge: int, directions: int, states: int) -> float:
    peak = 0.0
    for direction in range(directions):
        rise = 0.0
        for state in range(1, states):
            rise = max(rise, load[edge, direction * states + state])
        peak = max(peak, load[edge, direction * states] + rise)
    return peak


@njit(cache=True)
def anneal(
    choices: Choices,
    prices: Prices,
    chosen: Ints,
    best: Ints,
    best_cost: float,
    moves: int,
    temperature: float,
    steepness: float,
    seed: int,
) -> float:
    """Try `moves` changes to `chosen`. Any choice cheaper than `best_cost` goes in `best`; returns its cost."""
    np.random.seed(seed)
    first_option, first_entry, edge_of, cell_of, amount_of, directions, states = choices
    keep, ways, least_modules, most_modules, module_cost, first_span, fiber_of = prices[:7]
    offset, divisor, share, per_system, system_cost, least_systems, most_systems, penalty = prices[7:]
    edges, fibers, clients = len(keep), len(system_cost), len(chosen)
    load = np.zeros((edges, directions * states))
    # Column 0 is on the ramp and column 1 the truth. A move works in `next_`, which is kept if it is taken.
    edge_cost, next_edge_cost = np.zeros((edges, 2)), np.zeros((edges, 2))
    span, next_span = np.zeros((len(fiber_of), 2)), np.zeros((len(fiber_of), 2))
    channels, next_channels = np.zeros((fibers, 2)), np.zeros((fibers, 2))
    fiber_cost, next_fiber_cost = np.zeros((fibers, 2)), np.zeros((fibers, 2))
    edge_seen, fiber_seen = np.full(edges, -2), np.full(fibers, -2)
    touched_edges, touched_fibers = np.arange(edges), np.arange(fibers)
    for option in chosen:
        for k in range(first_entry[option], first_entry[option + 1]):
            load[edge_of[k], cell_of[k]] += amount_of[k]
    cost, client, old, new = 0.0, 0, chosen[0], chosen[0]
    # Move -1 changes nothing and touches everything, which prices the starting point.
    for move in range(-1, moves):
        edge_count, fiber_count = (edges, fibers) if move < 0 else (0, 0)
        if move < 0:
            fiber_seen[:] = move
        else:
            client = int(np.random.random() * clients)
            old, count = chosen[client], first_option[client + 1] - first_option[client]
            # Options are listed cheapest first, and cheap ones are tried most.
            new = first_option[client] + int(np.random.random() ** 2 * count)
            if new == old:
                continue
            for option, sign in ((old, -1.0), (new, 1.0)):
                for k in range(first_entry[option], first_entry[option + 1]):
                    edge = edge_of[k]
                    load[edge, cell_of[k]] += sign * amount_of[k]
                    if edge_seen[edge] != move:
                        edge_seen[edge], touched_edges[edge_count] = move, edge
                        edge_count += 1
        felt = paid = 0.0
        for i in range(edge_count):
            edge = touched_edges[i]
            full, soft, hard = _ramp(_peak(load, edge, directions, states), steepness)
            low = _modules(full, keep[edge], ways[edge], least_modules[edge])
            high = _modules(full + 1, keep[edge], ways[edge], least_modules[edge])
            for side, part in ((0, soft), (1, hard)):
                modules = low + part * (high - low)
                next_edge_cost[edge, side] = module_cost * modules + penalty * max(
                    0.0, modules - most_modules[edge]
                )
            felt += next_edge_cost[edge, 0] - edge_cost[edge, 0]
            paid += next_edge_cost[edge, 1] - edge_cost[edge, 1]
            for k in range(first_span[edge], first_span[edge + 1]):
                fiber, few, many = fiber_of[k], low, high
                if divisor[k] > 1:
                    few, many = (
                        np.floor((low + offset[k]) / divisor[k]),
                        np.floor((high + offset[k]) / divisor[k]),
                    )
                if fiber_seen[fiber] != move:
                    fiber_seen[fiber], touched_fibers[fiber_count] = move, fiber
                    fiber_count += 1
                    next_channels[fiber, 0], next_channels[fiber, 1] = channels[fiber, 0], channels[fiber, 1]
                for side, part in ((0, soft), (1, hard)):
                    next_span[k, side] = share[k] * (few + part * (many - few))
                    next_channels[fiber, side] += next_span[k, side] - span[k, side]
        for i in range(fiber_count):
            fiber = touched_fibers[i]
            for side in range(2):
                full, soft, hard = _ramp(next_channels[fiber, side] / per_system, steepness)
                systems = max(full + (hard if side else soft), least_systems[fiber])
                excess = max(0.0, next_channels[fiber, side] - most_systems[fiber] * per_system)
                next_fiber_cost[fiber, side] = system_cost[fiber] * systems + penalty * excess
            felt += next_fiber_cost[fiber, 0] - fiber_cost[fiber, 0]
            paid += next_fiber_cost[fiber, 1] - fiber_cost[fiber, 1]
        if move >= 0 and felt > 0 and felt > -temperature * math.log(1 - np.random.random()):
            for option, sign in ((old, 1.0), (new, -1.0)):
                for k in range(first_entry[option], first_entry[option + 1]):
                    load[edge_of[k], cell_of[k]] += sign * amount_of[k]
            continue
        for side in range(2):
            for i in range(edge_count):
                edge = touched_edges[i]
                edge_cost[edge, side] = next_edge_cost[edge, side]
                for k in range(first_span[edge], first_span[edge + 1]):
                    span[k, side] = next_span[k, side]
            for i in range(fiber_count):
                fiber = touched_fibers[i]
                channels[fiber, side] = next_channels[fiber, side]
                fiber_cost[fiber, side] = next_fiber_cost[fiber, side]
        chosen[client] = new
        cost += paid
        if cost < best_cost * (1 - 1e-9):
            best_cost = cost
            best[:] = chosen
    return best_cost
