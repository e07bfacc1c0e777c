"""Upgrades where each state may be rerouted freely, by Benders decomposition.

A small MILP chooses modules subject to the cuts so far, which gives a bound. Each state is then tested;
one that does not fit gives a cut, and the modules that it lacks, so every round also gives a plan.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import count

import numpy as np
import pulp
from numpy.typing import NDArray

from planning.dimensioning.upgrade.shortfall import Cut, OutOfTime, Routing, Shortfall
from planning.dimensioning.upgrade.study import ROUNDING, Answer, Stage, Study
from planning.errors import NoPlan
from planning.graph.arcs import Floats
from planning.progress import Progress
from planning.solvers.program import Program

Flags = NDArray[np.bool_]
Offer = Callable[[Callable[[], Answer]], None]


class OptimalSizing:
    def __init__(self, study: Study, progress: Progress, offer: Offer) -> None:
        self._study, self._progress, self._offer = study, progress, offer
        self._shortfall = Shortfall(study, progress)
        self._cuts: list[Cut] = []
        self._tried: dict[int, list[Routing]] = {state: [] for state in range(len(study.failures))}
        """Each state's latest routings. One that still fits spares an LP."""
        self._order = list(self._tried)
        """States that gave a cut lately come first, since they are likeliest to give the next."""
        self._routings: Sequence[Routing] = ()
        self._bound = float(study.price @ study.fewest)

    def solve(self) -> Answer:
        """The last year is solved first. Each earlier year takes the cheapest part of the next that is enough."""
        study, progress = self._study, self._progress
        *earlier, last = study.parameters.factors
        with progress.within(progress.remaining * (0.55 if earlier else 0.85)):
            modules = self._cheapest(last, study.most, None)
        if modules is None:
            modules = self._cheapest(last, study.most, None)
        if modules is None:
            raise NoPlan(
                "The time ran out before every failure was routed. Raise time_limit, or use routing=igp."
            )
        stages = [self._trimmed(modules, last, final=True)]
        for year, factor in reversed(list(enumerate(earlier))):
            later = stages[0].modules
            with progress.within(progress.remaining / (year + 2)):
                modules = self._cheapest(factor, later, later)
            stages.insert(0, self._trimmed(later if modules is None else modules, factor, final=False))
        return self._answer(stages, self._routings, self._bound)

    def _cheapest(self, factor: float, most: Floats, best: Floats | None) -> Floats | None:
        """Given no `best` to start from, this is the last year, whose bound and routings are the plan's."""
        study, progress, final = self._study, self._progress, best is None
        cost = math.inf if best is None else float(study.price @ best)
        modules, bound, seen = study.fewest, float(study.price @ study.fewest), set()
        with suppress(OutOfTime):
            for turn in count(1):
                seen.add(modules.tobytes())
                repaired, routings = self._repaired(modules, factor, most)
                if routings and study.price @ repaired < cost:
                    best, cost = repaired, float(study.price @ repaired)
                    if final:
                        self._routings = routings
                        stages = [self._stage(best, factor)] * len(study.parameters.factors)
                        self._offer(partial(self._answer, stages, routings, self._bound))
                if not self._closed(cost, bound):
                    modules, proved = self._master(factor, most, best)
                    bound = max(bound, proved)
                if final:
                    self._bound = min(max(self._bound, bound), cost)
                    progress.report("cuts", turn, cost, self._bound, cuts=len(self._cuts))
                if self._closed(cost, bound) or modules.tobytes() in seen:
                    break
        return best

    def _closed(self, cost: float, bound: float) -> bool:
        return cost < math.inf and cost - bound <= max(self._study.parameters.gap, 1e-9) * cost

    def _repaired(self, modules: Floats, factor: float, most: Floats) -> tuple[Floats, Sequence[Routing]]:
        """Add what each state lacks. There are no routings if some state needs more than `most`."""
        study, routings = self._study, {}
        for state in list(self._order):
            while True:
                routing, fits = self._route(state, modules, factor, modules >= most)
                if fits:
                    break
                needed = np.maximum(modules, study.modules_for(routing.loads * factor, state))
                if fits := bool((needed <= most).all()):
                    modules = needed
                    break
                if (np.minimum(needed, most) == modules).all():
                    break
                modules = np.minimum(needed, most)
            if fits:
                routings[state] = routing
        return modules, [routings[state] for state in self._tried] if len(routings) == len(
            self._tried
        ) else ()

    def _route(self, state: int, modules: Floats, factor: float, full: Flags) -> tuple[Routing, bool]:
        """A routing, and whether it fits. Any excess goes to cheap links that are not `full`."""
        study, tried = self._study, self._tried[state]
        limits = study.allowed(state, modules) / factor
        for routing in tried:
            if (routing.loads <= limits * (1 + ROUNDING)).all():
                return routing, True
        penalties = np.where(full, 50.0, np.maximum(study.price / (study.price.max() or 1.0), 0.01))
        routing, cut = self._shortfall.route(state, limits, penalties[study.arcs.pool_edge])
        tried[:] = [routing, *tried[:3]]
        if cut:
            self._cuts.append(cut)
            self._order.insert(0, self._order.pop(self._order.index(state)))
        return routing, cut is None

    def _master(self, factor: float, most: Floats, start: Floats | None) -> tuple[Floats, float]:
        """The cheapest modules that meet every cut so far, and a bound on their cost."""
        study, parameters = self._study, self._study.parameters
        scale = float(study.price[study.price > 0].min(initial=study.price.max())) or 1.0
        lp = pulp.LpProblem("upgrade", pulp.LpMinimize)
        modules = [
            lp.add_variable(f"modules_{link}", low, None if math.isinf(high) else high, pulp.LpInteger)
            for link, (low, high) in enumerate(zip(study.fewest.tolist(), most.tolist(), strict=True))
        ]
        lp += pulp.LpAffineExpression(zip(modules, (study.price / scale).tolist(), strict=True))
        for number, (weights, need) in enumerate(self._in_modules(factor).items()):
            terms = [(modules[link], weight) for link, weight in weights]
            lp += pulp.LpAffineExpression(terms) >= need, f"cut_{number}"
        program = Program(lp, parameters.solver, 0.5 * parameters.gap, parameters.seed)
        columns = program.columns(modules)
        with self._progress.within(max(1.0, 0.25 * self._progress.remaining)):
            solution = program.solve(self._progress, None if start is None else start[np.argsort(columns)])
        if solution.outcome == "infeasible" and start is None:
            cut = min(self._cuts, key=lambda cut: self._margin(cut, np.minimum(most, 1e18), factor))
            weights_by_link = np.where(np.isfinite(most), study.by_link(cut.weights), -1.0)
            raise study.over_its_limit(int(weights_by_link.argmax()), cut.state)
        if not solution.found:
            raise OutOfTime
        return np.rint(solution.values[columns]) + 0.0, (solution.bound or 0.0) * scale

    def _in_modules(self, factor: float) -> dict[tuple[tuple[int, float], ...], float]:
        """The cuts that today's capacity breaks, as weights by link and their least total."""
        study, rows = self._study, dict[tuple[tuple[int, float], ...], float]()
        for cut in self._cuts:
            weights = np.bincount(study.arcs.pool_edge, cut.weights) * study.module
            need = cut.need * factor * (1 - ROUNDING) - float(cut.weights @ study.installed)
            if need > 0 and weights.any():
                # One module that meets the cut alone counts for no more than the cut: they come whole.
                weights = np.minimum(weights, need)
                weights, need = (weights / weights.max()).round(12), need / weights.max()
                key = tuple((link, float(weights[link])) for link in np.flatnonzero(weights).tolist())
                rows[key] = max(rows.get(key, 0.0), need)
        return rows

    def _margin(self, cut: Cut, modules: Floats, factor: float) -> float:
        """Below 0, the cut is broken."""
        return float(cut.weights @ self._study.capacity(modules)) - cut.need * factor * (1 - ROUNDING)

    def _trimmed(self, modules: Floats, factor: float, final: bool) -> Stage:
        """Take away each link's last module: either some state then fails, and so forces it, or it can go."""
        study, none_full = self._study, np.zeros(len(modules), dtype=bool)
        with suppress(OutOfTime):
            for link in np.argsort(-study.price, kind="stable").tolist():
                while modules[link] > study.fewest[link]:
                    fewer = modules - (np.arange(len(modules)) == link)
                    if any(self._margin(cut, fewer, factor) < 0 for cut in self._cuts):
                        break
                    routings = {}
                    for state in list(self._order):
                        routings[state], fits = self._route(state, fewer, factor, none_full)
                        if not fits:
                            break
                    if not fits:
                        break
                    modules = fewer
                    if final:
                        self._routings = [routings[state] for state in self._tried]
        return self._stage(modules, factor)

    def _stage(self, modules: Floats, factor: float) -> Stage:
        """Read from the cuts how many modules each state proves needed on each link, given all the others."""
        study = self._study
        needed = np.zeros((len(study.failures), len(modules)))
        for cut in self._cuts:
            weights = np.bincount(study.arcs.pool_edge, cut.weights) * study.module
            spare = np.floor(self._margin(cut, modules, factor) / np.where(weights > 0, weights, np.nan))
            needed[cut.state] = np.fmax(needed[cut.state], modules - np.maximum(spare, 0.0))
        return Stage(modules, np.where(needed.max(axis=0) >= modules, needed.argmax(axis=0), -1), needed[0])

    def _answer(self, stages: Sequence[Stage], routings: Sequence[Routing], bound: float) -> Answer:
        capacities, factor = self._study.capacities(stages[-1].modules), self._study.parameters.factors[-1]
        states = [self._shortfall.state(s, routing, factor, capacities) for s, routing in enumerate(routings)]
        return Answer(stages, states, bound)
