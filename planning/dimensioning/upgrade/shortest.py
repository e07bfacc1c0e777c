"""Upgrades under IGP routing. Weights decide the loads, so each link is sized alone, for its worst state."""

from dataclasses import replace

import numpy as np

from planning.dimensioning.upgrade.study import Answer, Stage, Study
from planning.igp.simulation import ecmp_states
from planning.loads import highest, usable_capacity, utilisations
from planning.progress import Progress


def size_for_igp(study: Study, progress: Progress) -> Answer:
    network, factors = study.network, study.parameters.factors
    # A link with nothing installed still attracts traffic by its weight, and so gets its first module.
    lit = replace(
        network, links=tuple(replace(link, capacity=None, capacity_reverse=None) for link in network.links)
    )
    today = ecmp_states(lit, study.failures, progress)
    loads = study.pool_loads(today)
    stages = []
    # Ties in modules go to the state that loads the link most.
    strain = study.by_link(loads / np.where(study.left > 0, study.left, np.inf))
    for factor in factors:
        needed = study.modules_for(loads * factor)
        worst = needed.max(axis=0)
        forcing = np.where(needed == worst, strain, -1.0).argmax(axis=0)
        for link in np.flatnonzero(worst > study.most).tolist():
            raise study.over_its_limit(link, forcing[link])
        stages.append(
            Stage(np.maximum(worst, study.fewest), np.where(worst >= study.fewest, forcing, -1), needed[0])
        )
    capacities, states = study.capacities(stages[-1].modules), []
    for state in today:
        grown = {name: (a * factors[-1], b * factors[-1]) for name, (a, b) in state.loads.items()}
        mlu = highest(utilisations(network, grown, usable_capacity(network, state.failure, capacities)))
        states.append(replace(state, loads=grown, mlu=mlu, flows=()))
    cost = float(study.price @ stages[-1].modules)
    progress.report("sizing", len(states), cost, cost)
    return Answer(stages, states, cost)
