"""One LSP's cheapest primary with a single backup, sharing no link and no failure with it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planning.graph.arcs import Flags, Floats, Path
from planning.graph.disjoint import Pair, Risks, diverse_pair, search_pair
from planning.graph.paths import shortest_path
from planning.mpls.protect.goal import Goal
from planning.mpls.protect.problem import Lsp, Problem, Scheme
from planning.mpls.protect.router import Menu, Offer, Prices
from planning.progress import Progress

_QUICK_BRANCHES = 12
_THOROUGH_BRANCHES = 150

Waiver = tuple[frozenset[int], frozenset[int]]
"""The states, and the edges, that an LSP's two paths may share because no pair avoids it."""


@dataclass(frozen=True, eq=False)
class _Rules:
    risks: Risks
    shareable: Flags
    """By arc."""
    example: Pair
    """A pair that keeps the rules. Its two paths are the same where there is no backup to be had."""


class SingleRouter:
    def __init__(self, problem: Problem, progress: Progress) -> None:
        self._problem, self._progress = problem, progress
        self._risks: dict[Waiver, Risks] = {}
        self._rules: dict[tuple[int, int], _Rules] = {}
        self.narrowed = False

    def cheapest(self, lsp: Lsp, goal: Goal, prices: Prices, thorough: bool) -> Offer:
        problem, rules = self._problem, self._rules_of(lsp)
        pool, known = problem.arcs.pool, self._scheme(*rules.example)

        def cost(scheme: Scheme) -> float:
            return goal.length_cost(lsp, scheme) + prices.of(problem, scheme)

        if not known.standby:
            return Offer(known, cost(known))
        normal = 0 in prices.states
        reserved = prices.cells[0][pool] if normal else np.zeros(len(pool))
        first = goal.primary_weight * problem.length + prices.primary[pool] + reserved
        if lsp.primary:
            first[~np.isin(np.arange(len(first)), lsp.primary)] = math.inf
        second = goal.backup_weight * problem.length
        branches = _THOROUGH_BRANCHES if thorough else _QUICK_BRANCHES
        ends = problem.arcs, lsp.source, lsp.target, rules.risks
        # For a bound, leave out what depends on both paths: a shared link's price, and weakened links'.
        search = search_pair(*ends, first, second + np.where(rules.shareable, 0.0, reserved), branches)
        pairs = [search.pair]
        if len(prices.states) > normal or reserved[rules.shareable].any():
            weakened = prices.cells[int(normal) :].sum(axis=0)[pool]
            for added in (0.0, weakened):
                pairs.append(search_pair(*ends, first + weakened, second + reserved + added, branches).pair)
        schemes = [self._scheme(*pair) for pair in pairs if pair and pair[0] != pair[1]]
        if lsp.primary in (None, known.primary):
            schemes.append(known)
        return Offer(min(schemes, key=cost, default=None), search.bound)

    def menu_of_schemes(self, lsp: Lsp, schemes: Sequence[Scheme]) -> Menu:
        return Menu(schemes)

    def menu_of_paths(self, lsp: Lsp, paths: Sequence[Path]) -> Menu:
        rules = self._rules_of(lsp)
        pairs = {rules.example: None} if lsp.primary in (None, rules.example[0]) else {}
        if rules.example[0] != rules.example[1]:
            exposed = {path: rules.risks.on(path) for path in paths}
            for primary in [lsp.primary] if lsp.primary else paths:
                risks = rules.risks.on(primary)
                pairs |= {
                    (primary, path): None for path in paths if path != primary and not risks & exposed[path]
                }
        return Menu([self._scheme(*pair) for pair in pairs])

    def _scheme(self, primary: Path, standby: Path) -> Scheme:
        return self._problem.with_standby(primary, () if standby == primary else standby)

    def _rules_of(self, lsp: Lsp) -> _Rules:
        if (lsp.source, lsp.target) not in self._rules:
            waiver, example = self._least_waiver(lsp)
            shareable = np.isin(np.arange(len(self._problem.arcs)) >> 1, list(waiver[1]))
            self._rules[lsp.source, lsp.target] = _Rules(self._risks_but(waiver), shareable, example)
        return self._rules[lsp.source, lsp.target]

    def _least_waiver(self, lsp: Lsp) -> tuple[Waiver, Pair]:
        """Give up as little as will do: nothing, then bridges, then other links, and last some failures."""
        problem, nothing = self._problem, frozenset[int]()
        if pair := self._pair(lsp, (lsp.cut_off, nothing)):
            return (lsp.cut_off, nothing), pair
        shortest = self._shortest(lsp, problem.length)
        edge_of = np.arange(len(problem.arcs)) >> 1
        bridges = frozenset(
            arc >> 1
            for arc in shortest
            if not self._shortest(lsp, np.where(edge_of == arc >> 1, math.inf, 1.0))
        )
        if bridges and (pair := self._pair(lsp, (lsp.cut_off, bridges))):
            return (lsp.cut_off, bridges), pair
        self.narrowed = True
        pair = self._pair(lsp, (lsp.cut_off, frozenset(range(len(problem.breakers)))))
        if pair is None or pair[0] == pair[1]:
            primary = pair[0] if pair else shortest
            hits, edges = problem.hits(primary) - lsp.cut_off, {arc >> 1 for arc in primary}
            sharing = [
                2.0 * len(hits & states) + (edge in edges) for edge, states in enumerate(problem.breakers)
            ]
            # A failure that both paths fall to is worse than a link that they merely share.
            pair = primary, self._shortest(lsp, np.repeat(sharing, 2))
        states = problem.hits(pair[0]) & problem.hits(pair[1])
        return (states, frozenset(arc >> 1 for arc in pair[0]) & {arc >> 1 for arc in pair[1]}), pair

    def _shortest(self, lsp: Lsp, cost: Floats) -> Path:
        return shortest_path(self._problem.arcs, lsp.source, lsp.target, cost) or ()

    def _pair(self, lsp: Lsp, waiver: Waiver) -> Pair | None:
        problem, risks = self._problem, self._risks_but(waiver)
        return diverse_pair(problem.arcs, lsp.source, lsp.target, risks, problem.length, None, self._progress)

    def _risks_but(self, waiver: Waiver) -> Risks:
        if waiver not in self._risks:
            # A state that breaks one edge alone is the same risk as that edge, and one name spares a search.
            # Edges are numbered from -1 down, to tell them from states.
            alone = (self._problem.left == 0).sum(axis=1) == 1
            self._risks[waiver] = Risks.of(
                [-1 - edge if alone[state] else state for state in sorted(states - waiver[0])]
                + [-1 - edge] * (edge not in waiver[1])
                for edge, states in enumerate(self._problem.breakers)
            )
        return self._risks[waiver]
