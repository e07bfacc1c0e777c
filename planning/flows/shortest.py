"""Shortest paths for every demand at once, as arrays."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from planning.graph.arcs import Arcs, Floats, Ints

END = -1
"""Pads the rows of an array of paths, which holds one path's arcs in each row."""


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


def path_sums(paths: Ints, by_arc: Floats) -> Floats:
    sums: Floats = np.append(by_arc, 0.0)[paths].sum(axis=1)
    return sums


def arc_loads(paths: Ints, volumes: Floats, arc_count: int) -> Floats:
    loads = np.bincount(paths.ravel() - END, np.repeat(volumes, paths.shape[1]), arc_count + 1)
    return loads[1:].astype(float)


def stacked(upper: Ints, lower: Ints) -> Ints:
    """Two arrays of paths as one."""
    both = np.full((len(upper) + len(lower), max(upper.shape[1], lower.shape[1])), END)
    both[: len(upper), : upper.shape[1]] = upper
    both[len(upper) :, : lower.shape[1]] = lower
    return both
