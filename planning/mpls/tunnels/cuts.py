"""A tighter relaxation, in which the last tunnel of a demand takes a whole slot though it is not full.

With tunnels of at most m, a volume of k·m + r needs k + 1 of them, but the plain LP counts k + r/m. The
rounding inequality  traffic ≤ r · tunnels + k · (m - r)  holds for every plan and removes that discount.
"""

import numpy as np

from planning.mpls.routes import members
from planning.mpls.tunnels.programs import Relaxation
from planning.solvers.program import Entries


def add_rounding_cuts(whole: Relaxation) -> list[int]:
    """Add the inequality for each demand that could break it, and return the tunnels of those demands.

    Each of them gains a column, in that order, for how far it is up beyond its fill.
    """
    candidates, program = whole.candidates, whole.program
    cuts: list[Entries] = []
    limits: list[float] = []
    tunnels: list[int] = []
    for demand, own in members((tunnel.demand,) for tunnel in candidates.tunnels).items():
        largest = candidates.most[own].max()
        full, rest = divmod(candidates.volume(demand) / largest, 1.0)
        if 1e-6 < rest < 1 - 1e-6 and len(own) > full:
            first = program.column_count + len(tunnels)
            excess = candidates.most[own] / largest - rest
            cuts.append(([*own, *range(first, first + len(own))], [*excess, *[-rest] * len(own)]))
            limits.append(full * (1 - rest))
            tunnels += own
    if cuts:
        slots = [
            [whole.slot_rows[p] for p in candidates.tunnels[t].pools if p in whole.slot_rows] for t in tunnels
        ]
        costs = -candidates.setup_cost[tunnels] / candidates.money
        idle = program.add_columns(costs, 0.0, 1.0, [(rows, [1.0] * len(rows)) for rows in slots])
        program.add_rows(-np.inf, 1.0, [(both, (1.0, 1.0)) for both in zip(tunnels, idle, strict=True)])
        program.add_rows(-np.inf, limits, cuts)
    return tunnels
