"""Many paths as one array, and the shortest paths of every demand at once."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from planning.graph.arcs import Arcs, Floats, Ints, Path

END = -1
"""Pads the rows of an array of paths, which holds one path's arcs in each row, in order from its source."""


class Forest:
    """The cheapest ways from `sources` to `targets`, pair by pair. An infinite cost removes an arc."""

    def __init__(self, arcs: Arcs, cost: Floats, sources: Ints, targets: Ints) -> None:
        size = arcs.node_count
        # A sparse matrix would add parallel arcs up, so only the cheapest of them goes in.
        cheapest_first = np.argsort(cost, kind="stable")[: np.isfinite(cost).sum()]
        self._keys, first = np.unique((arcs.head * size + arcs.tail)[cheapest_first], return_index=True)
        self._kept = cheapest_first[first]
        ends = arcs.head[self._kept].astype(np.int32), arcs.tail[self._kept].astype(np.int32)
        backwards = csr_array((cost[self._kept], ends), shape=(size, size))
        is_root = np.bincount(targets, minlength=size) > 0
        distances, self._next = dijkstra(backwards, indices=np.flatnonzero(is_root), return_predecessors=True)
        self._size, self._sources, self._tree = size, sources, (np.cumsum(is_root) - 1)[targets]
        self.distance: Floats = distances[self._tree, sources]

    def paths(self, pairs: Ints) -> Ints:
        """The paths of the pairs with these numbers."""
        at, tree = self._sources[pairs], self._tree[pairs]
        hops = []
        while (moving := (onward := self._next[tree, at].astype(np.int64)) >= 0).any():
            hop = np.full(len(at), END)
            hop[moving] = self._kept[np.searchsorted(self._keys, (onward * self._size + at)[moving])]
            hops.append(hop)
            at = np.where(moving, onward, at)
        return np.column_stack(hops) if hops else np.full((len(at), 1), END)


def padded(paths: Sequence[Path]) -> Ints:
    table = np.full((len(paths), max(map(len, paths), default=1)), END, dtype=np.int64)
    for row, path in zip(table, paths, strict=True):
        row[: len(path)] = path
    return table


def along(figures: Floats, paths: Ints, padding: float = 0.0) -> Floats:
    """The figure of each arc of each path. The last axis of `figures` is by arc."""
    extended = np.concatenate([figures, np.full((*figures.shape[:-1], 1), padding)], axis=-1)
    return extended[..., paths]


def hop_counts(paths: Ints) -> Ints:
    counts: Ints = (paths != END).sum(axis=1)
    return counts


def arc_loads(paths: Ints, volumes: Floats, arc_count: int) -> Floats:
    loads = np.bincount(paths.ravel() - END, np.repeat(volumes, paths.shape[1]), arc_count + 1)
    return loads[1:].astype(float)


def stacked(*tables: Ints) -> Ints:
    """Several arrays of paths as one."""
    width = max(table.shape[1] for table in tables)
    return np.concatenate([np.pad(t, ((0, 0), (0, width - t.shape[1])), constant_values=END) for t in tables])
