"""How much two streams disturb each other when they share a tunnel."""

from collections.abc import Sequence

import numpy as np

from planning.graph.arcs import Floats
from planning.network import ClassDistortion, Demand


def distortions(streams: Sequence[Demand], given: Sequence[ClassDistortion]) -> Floats:
    """Λ for every two streams: the value `given` for their classes, or else the published measure."""
    rate, scv, correlation = np.array([(s.volume, s.scv, s.correlation) for s in streams], dtype=float).T
    persistence = np.outer(rate, correlation)
    measure: Floats = (
        abs(rate[:, None] - rate) + abs(scv[:, None] + scv - 2) + abs(persistence + persistence.T)
    )
    poisson = (scv == 1) & (correlation == 0)
    measure[np.ix_(poisson, poisson)] = 0.0
    for entry in given:
        first, second = ([s.service_class == name for s in streams] for name in (entry.first, entry.second))
        measure[np.ix_(first, second)] = measure[np.ix_(second, first)] = entry.value
    np.fill_diagonal(measure, 0.0)
    return measure
