"""Positions for nodes that have none. The same graph always gets the same drawing."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from projects.maps.request import Point

Edges = tuple[tuple[int, int], ...]
Matrix = NDArray[np.float32]

SPACING = 100.0
"""The length of a typical link in a drawing."""
MOST_LANDMARKS = 400
GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


@lru_cache(maxsize=8)
def automatic_layout(count: int, edges: Edges) -> tuple[Point, ...]:
    """Make distances on the page follow distances in the graph: classical scaling, then stress majorisation.

    A large graph is measured from a sample of landmarks only, so that the work grows in step with its size.
    """
    if not edges:
        columns = math.ceil(math.sqrt(1.6 * count))
        return tuple((SPACING * (i % columns), SPACING * (i // columns)) for i in range(count))
    landmarks = np.unique(np.linspace(0, count - 1, min(count, MOST_LANDMARKS)).round().astype(np.intp))
    distances = _distances(count, edges, landmarks)
    points = _classical_scaling(distances)
    weights = np.divide(1, distances**2, out=np.zeros_like(distances), where=distances > 0)
    pulls, totals = weights * distances, weights.sum(axis=1, keepdims=True)
    for _ in range(min(300, max(25, 6_000_000 // distances.size))):
        anchors = points[landmarks]
        across, down = points[:, :1] - anchors[:, 0], points[:, 1:] - anchors[:, 1]
        push = pulls / np.sqrt(across * across + down * down + np.float32(1e-9))
        wanted = ((weights - push) @ anchors + push.sum(axis=1, keepdims=True) * points) / totals
        # All nodes move at once, so a full step would swing to and fro.
        points += 0.8 * (wanted - points)
    points = _principal_axes(points - points.mean(axis=0))
    points += 0.04 * _spiral(count)  # Parts twins that no landmark tells apart.
    width, height = np.ptp(points, axis=0)
    if count > 20:  # A large drawing needs all the room of a wide window, and nobody misses its symmetry.
        points[:, 0] *= max(1.0, 1.7 * height / width)
    typical = float(np.median([math.dist(points[a], points[b]) for a, b in edges]))
    return tuple((float(round(x)), float(round(y))) for x, y in (points * SPACING / typical).tolist())


def place_beside(
    placed: Mapping[str, Point], missing: Sequence[str], pairs: Sequence[tuple[str, str]], spacing: float
) -> dict[str, Point]:
    """Put each missing node in the clearest spot near its neighbours, and move nothing else."""
    neighbours: dict[str, list[str]] = {name: [] for name in missing}
    for pair in pairs:
        for name, other in (pair, pair[::-1]):
            if name in neighbours:
                neighbours[name].append(other)
    points = dict(placed)
    taken = np.array(list(points.values()))
    around = _spiral(24) * np.linspace(0.4, 1.1, 24)[:, None] * spacing
    while neighbours:
        reached = (name for name, others in neighbours.items() if any(o in points for o in others))
        name = next(reached, next(iter(neighbours)))
        near = [points[other] for other in neighbours.pop(name) if other in points]
        spots = (np.mean(near, axis=0) if near else taken[taken[:, 0].argmin()]) + around
        clearance = np.linalg.norm(spots[:, None] - taken, axis=2).min(axis=1)
        x, y = spots[np.minimum(clearance, 0.7 * spacing).argmax()].tolist()
        points[name], taken = (x, y), np.vstack([taken, (x, y)])
    return {name: points[name] for name in missing}


def _distances(count: int, edges: Edges, landmarks: NDArray[np.intp]) -> Matrix:
    """From each node to each landmark. Links between hubs count as longer, which opens up a dense core."""
    near: list[set[int]] = [{node} for node in range(count)]
    for a, b in edges:
        near[a].add(b)
        near[b].add(a)
    others = [np.array(sorted(nodes)) for nodes in near]
    lengths = [
        np.array([[math.sqrt(1 + len(near[node] ^ near[other]))] for other in others[node]], np.float32)
        for node in range(count)
    ]
    distances = np.full((count, len(landmarks)), np.inf, np.float32)
    distances[landmarks, np.arange(len(landmarks))] = 0
    order, before = list(range(count)), None
    while before is None or not np.array_equal(before, distances):
        before = distances.copy()
        for node in order:
            through = (distances[others[node]] + lengths[node]).min(axis=0)
            distances[node] = np.minimum(distances[node], through)
        order.reverse()
    apart = np.isinf(distances)
    distances[apart] = 0.7 * distances[~apart].max() + 2
    return distances


def _classical_scaling(distances: Matrix) -> Matrix:
    squares = distances[:, :: max(1, distances.shape[1] // 40)].astype(float) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    points = _principal_axes(centred)
    points *= distances.max() / max(float(np.ptp(points)), 1e-9)
    # Nodes that start on one spot, or all on one line, would never leave it.
    return (points + 0.2 * _spiral(len(points))).astype(np.float32)


def _principal_axes(rows: NDArray[np.floating]) -> NDArray[np.floating]:
    """The two widest directions, the wider across. Their signs are fixed, as LAPACK's are not."""
    _, vectors = np.linalg.eigh(rows.T @ rows)
    points: NDArray[np.floating] = rows @ vectors[:, [-1, -2]]
    leaning = np.sqrt(np.arange(len(points))) @ points
    points[:, leaning < 0] *= -1
    return points


def _spiral(count: int) -> NDArray[np.float64]:
    angles = GOLDEN_ANGLE * np.arange(count)
    return np.column_stack([np.cos(angles), np.sin(angles)])
