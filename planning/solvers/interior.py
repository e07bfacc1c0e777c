"""A primal-dual interior-point method for a `ConcaveProgram`, with the utilities taken exactly.

It is Mehrotra's predictor and corrector, with two changes. Each column's barrier is weighted by what the
column is worth, which makes the start central whatever the units. And each utility's marginal value is an
iterate of its own: for the logarithm, marginal · v = price · weight is then one more complementarity
condition, which Newton's method follows as well as it does the others.

Its answers lie in the middle of the optimal face, so a price is positive wherever any optimal price is.
Nothing relies on its word: callers repair what it returns, and prove their bounds from its prices.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from threadpoolctl import ThreadpoolController

from planning.graph.arcs import Floats
from planning.progress import Progress
from planning.solvers.blocks import Blocks, Solve
from planning.solvers.concave import OBJECTIVE, ConcaveProgram, utility

FINEST = 1e-10
"""The least error worth asking for."""
_MOST_STEPS = 150
_PATIENCE = 12
"""Steps without a better point."""
_ROUNDING = 2e-8
"""The residual that can remain where the program has no interior."""
_CORRECTORS, _LONG_STEP, _OFF_CENTRE = 2, 0.8, 5.0
_MOST_LAG = 300.0
"""The most that the residuals may be, as a multiple of the gap."""
_MOST_DRIFT = 3.0
"""How far a marginal value may stray from the true one. It is put back, rather than shorten the step."""
_PRIMAL_DAMPING, _DUAL_DAMPING = 1e-9, 1e-12
_TO_BOUNDARY = 0.995
_UTILITY_TO_BOUNDARY = 0.7
"""A utility is far from linear over a longer step."""
_BLAS = ThreadpoolController()
"""Held to one thread. The blocks are too small to share, and on a busy computer more threads cost severalfold."""


@dataclass(frozen=True, slots=True)
class Optimum:
    values: Floats
    prices: Floats
    """How much the objective rises with each row's limit."""
    error: float
    """The largest relative residual or complementarity gap."""


@dataclass(frozen=True, slots=True)
class _Point:
    """An iterate or a direction. Each of `primal` times its `dual` tends to zero."""

    primal: Floats
    """The columns, the rows' slacks, and then the room under each finite upper bound."""
    dual: Floats
    prices: Floats
    marginals: Floats

    def moved(self, direction: "_Point", length: float) -> "_Point":
        return _Point(*(getattr(self, f) + length * getattr(direction, f) for f in self.__slots__))


def maximise(program: ConcaveProgram, progress: Progress, tolerance: float = FINEST) -> Optimum | None:
    """The best point reached on a feasible, bounded program, or None if `progress` is over first."""
    scaled = _Scaled(program)
    point = best = scaled.start()
    least, since = np.inf, 0
    with np.errstate(all="ignore"), _BLAS.limit(limits=1):
        for _ in range(_MOST_STEPS):
            if progress.over:
                return None
            newton = _Newton(scaled, point)
            since += 1
            if newton.error < least:
                best, least, since = point, newton.error, 0
            if least <= tolerance or not np.isfinite(newton.error):
                break
            # Once the gap is far below the error, what is left of the error is rounding.
            if (least < _ROUNDING and newton.gap < least / 100) or (newton.gap < 1e-7 and since >= _PATIENCE):
                break
            try:
                point = newton.step()
            except np.linalg.LinAlgError:
                break
    return scaled.unscale(best, least)


class _Scaled:
    """The program with fixed columns gone, a slack for each inequality, and every column starting at 1."""

    def __init__(self, program: ConcaveProgram) -> None:
        columns, rows, terms = program.columns, program.rows, program.utilities
        self.program, self.alpha = program, program.alpha
        room = columns.upper - columns.lower
        free = room > 1e-12 * np.abs(columns.lower)
        self.free, self.unit = np.flatnonzero(free), np.minimum(columns.size, room / 2)[free]
        matrix = program.matrix[:, self.free] @ sparse.diags_array(self.unit)
        limit = rows.limit - program.matrix @ columns.lower

        moving, in_row = free[terms.column], terms.row != OBJECTIVE
        still = in_row & ~moving
        constant = terms.weight[still] * utility(columns.lower[terms.column[still]], self.alpha)
        limit += np.bincount(terms.row[still], constant, len(limit))
        self.term_column = (np.cumsum(free) - 1)[terms.column[moving]]
        self.term_lower, self.term_unit = columns.lower[terms.column[moving]], self.unit[self.term_column]
        self.in_row, term_row, weight = in_row[moving], terms.row[moving], terms.weight[moving]
        slope = weight * (self.term_lower + self.term_unit) ** -self.alpha * self.term_unit

        extent = abs(matrix).sum(axis=1) + np.bincount(term_row[self.in_row], slope[self.in_row], len(limit))
        self.kept = np.flatnonzero((extent > 0) & np.isfinite(limit))
        curved = np.isin(self.kept, term_row)
        # A utility's constant part can be any size, and says nothing of how much its row moves.
        self.row_unit = np.maximum(extent[self.kept] / 2, np.where(curved, 0, np.abs(limit[self.kept])))
        self.limit, self.row_worth = limit[self.kept] / self.row_unit, rows.worth[self.kept]
        self.term_row = np.searchsorted(self.kept, term_row[self.in_row])
        self.term_weight = weight.astype(float)
        self.term_weight[self.in_row] /= self.row_unit[self.term_row]

        self.slack_row = np.flatnonzero(~rows.is_sum[self.kept])
        self.curved_slack = np.flatnonzero(curved[self.slack_row])
        slacks = sparse.eye_array(len(self.kept), format="csc")[:, self.slack_row]
        matrix = sparse.diags_array(1 / self.row_unit) @ matrix[self.kept]
        self.matrix = sparse.hstack([matrix, slacks], format="csr")
        self.count = self.matrix.shape[1]
        self.gain = np.concatenate([columns.gain[free] * self.unit, np.zeros(len(self.slack_row))])
        self.capped = np.flatnonzero(np.isfinite(room[free]))
        self.cap = (room[free] / self.unit)[self.capped]
        self.magnitude = abs(self.matrix)
        pattern = self.magnitude + self.term_matrix(slope * self.term_weight / weight)
        self.worth = np.maximum(pattern.T @ self.row_worth + np.abs(self.gain), 1e-9 * rows.worth.min())
        self.worth[self.term_column[~self.in_row]] += slope[~self.in_row]
        self.pair_worth = np.concatenate([self.worth, self.worth[self.capped]])
        self.blocks = Blocks(
            self.matrix - self.term_matrix(slope), rows.is_sum[self.kept], rows.block[self.kept]
        )

    def term_matrix(self, figures: Floats) -> sparse.csr_array:
        where = self.term_row, self.term_column[self.in_row]
        return sparse.csr_array((figures[self.in_row], where), shape=self.matrix.shape)

    def start(self) -> _Point:
        primal = np.concatenate([np.ones(self.count), self.cap - 1])
        prices = np.zeros(len(self.kept))
        prices[self.slack_row] = self.row_worth[self.slack_row]
        slope = self.term_weight * (self.term_lower + self.term_unit) ** -self.alpha * self.term_unit
        return _Point(primal, self.pair_worth / primal, prices, self.term_prices(prices, 1.0) * slope)

    def term_prices(self, prices: Floats, in_objective: float) -> Floats:
        of_terms = np.full(len(self.in_row), in_objective)
        of_terms[self.in_row] = prices[self.term_row]
        return of_terms

    def unscale(self, point: _Point, error: float) -> Optimum:
        columns = self.program.columns
        values, prices = columns.lower.astype(float), np.zeros(len(self.program.rows.limit))
        values[self.free] += self.unit * point.primal[: len(self.free)]
        prices[self.kept] = point.prices / self.row_unit
        return Optimum(np.minimum(values, columns.upper), prices, float(error))


class _Newton:
    """The optimality conditions, linearised at one point."""

    def __init__(self, scaled: _Scaled, point: _Point) -> None:
        self.scaled, self.point = s, _ = scaled, point
        x, room = point.primal[: s.count], point.primal[s.count :]
        self.value = s.term_lower + s.term_unit * x[s.term_column]
        self.slope = s.term_weight * self.value**-s.alpha * s.term_unit
        self.term_price = s.term_prices(point.prices, 1.0)
        self.row_residual = (
            s.matrix @ x - s.limit - self._by_row(s.term_weight * utility(self.value, s.alpha))
        )
        # A row with slack to spare takes its utilities' curvature out of that, and keeps no residual.
        rows, slack = s.slack_row[s.curved_slack], len(s.free) + s.curved_slack
        absorbed = self.row_residual[rows] * (np.abs(self.row_residual[rows]) < x[slack] / 2)
        x[slack] -= absorbed
        self.row_residual[rows] -= absorbed
        self.cap_residual = x[s.capped] + room - s.cap
        charge = s.matrix.T @ point.prices
        self.dual_residual = charge - s.gain - point.dual[: s.count]
        self.dual_residual[s.capped] += point.dual[s.count :]
        self.marginal = self.term_price * self.slope
        drift = _MOST_DRIFT ** max(s.alpha, 1)
        marginals = np.clip(point.marginals, self.marginal / drift, self.marginal * drift)
        self.point = point = replace(point, marginals=marginals)
        if s.alpha > 1:
            # marginal^(1/α) · v is far nearer to linear than marginal · v^α, so that is what Newton's method gets.
            self.marginal = point.marginals * (
                1 + s.alpha * ((self.marginal / point.marginals) ** (1 / s.alpha) - 1)
            )
        self.dual_residual[s.term_column] -= self.marginal
        self.gap = float(point.primal @ point.dual / max(s.pair_worth.sum(), 1e-300))
        self.error = float(
            np.max(
                [
                    self.gap,
                    np.abs(self.row_residual / (1 + s.magnitude @ x)).max(initial=0),
                    (np.abs(self.dual_residual) * np.minimum(x, 1) / (s.worth + np.abs(charge))).max(
                        initial=0
                    )
                    / 100,
                ]
            )
        )

    def step(self) -> _Point:
        s, point = self.scaled, self.point
        barrier = point.dual / point.primal
        diagonal = barrier[: s.count] + _PRIMAL_DAMPING * s.worth * (np.arange(s.count) < len(s.free))
        diagonal[s.capped] += barrier[s.count :]
        self.curvature = s.alpha * point.marginals * s.term_unit / self.value
        diagonal[s.term_column] += self.curvature
        jacobian = s.matrix - s.term_matrix(self.slope)
        solve = s.blocks.factorise(jacobian, diagonal, _DUAL_DAMPING / s.row_worth)

        def refined(f: Floats, r: Floats) -> tuple[Floats, Floats]:
            dx, dpi = solve(f, r)
            if self.gap > 1e-5:
                return dx, dpi
            more_x, more_pi = solve(f - diagonal * dx - jacobian.T @ dpi, r - jacobian @ dx)
            return dx + more_x, dpi + more_pi

        if self.error > max(_MOST_LAG * self.gap, _ROUNDING):
            # The utilities' curvature has left the residuals behind, so the gap waits for them.
            catching_up = self._direction(refined, 1.0, share=1.0)
            return point.moved(catching_up, self._longest(catching_up))
        predicted = self._direction(solve, 0.0, share=1.0)
        ahead = point.moved(predicted, self._longest(predicted))
        centring = float(np.clip((ahead.primal @ ahead.dual / (point.primal @ point.dual)) ** 2, 1e-3, 0.9))
        # Residuals fall no faster than the gap, which keeps prices bounded where there is no interior.
        corrected = self._direction(refined, centring, 1 - centring, predicted)
        length, nudge = self._longest(corrected), np.zeros(len(point.primal))
        # Gondzio's correctors: see which products a longer step would throw off centre, and aim them back.
        for _ in range(_CORRECTORS):
            if length > _LONG_STEP:
                break
            trial = min(1.0, length + 0.3)
            ahead = point.moved(corrected, trial)
            products, centre = (
                ahead.primal * ahead.dual,
                (1 - trial * (1 - centring)) * self.gap * s.pair_worth,
            )
            nudge += np.maximum(
                np.clip(products, centre / _OFF_CENTRE, centre * _OFF_CENTRE) - products,
                -_OFF_CENTRE * centre,
            )
            nudged = self._direction(refined, centring, 1 - centring, predicted, nudge)
            if self._longest(nudged) < length:
                break
            corrected, length = nudged, self._longest(nudged)
        # A short step has met the boundary early, and stopping well clear of it makes the next one longer.
        return point.moved(corrected, length if length > 0.9 else length * 0.9)

    def _direction(
        self,
        solve: Solve,
        centring: float,
        share: float,
        predicted: _Point | None = None,
        nudge: Floats | float = 0.0,
    ) -> _Point:
        """Towards `centring` times the present gap, less `share` of the residuals and `predicted`'s curvature."""
        s, point = self.scaled, self.point
        target = centring * self.gap * s.pair_worth - point.primal * point.dual + nudge
        bend = np.zeros(len(self.value))
        if predicted is not None:
            target -= predicted.primal * predicted.dual
            relative = np.clip(s.term_unit * predicted.primal[s.term_column] / self.value, -1, 1)
            bend = relative * predicted.marginals * (s.alpha >= 1)
        pull = target / point.primal
        barrier = point.dual / point.primal
        f = pull[: s.count] - share * self.dual_residual
        f[s.capped] -= pull[s.count :] + barrier[s.count :] * self.cap_residual
        f[s.term_column] -= bend
        dx, dpi = solve(f, -share * self.row_residual)
        primal = np.concatenate([dx, -self.cap_residual - dx[s.capped]])
        marginals = self.marginal + s.term_prices(dpi, 0.0) * self.slope - point.marginals
        marginals -= self.curvature * dx[s.term_column] + bend
        return _Point(primal, pull - barrier * primal, dpi, marginals)

    def _longest(self, direction: _Point) -> float:
        s, point = self.scaled, self.point
        relative = s.term_unit * direction.primal[s.term_column] / self.value
        falls = (
            -(direction.primal / point.primal).min(initial=0) / _TO_BOUNDARY,
            -(direction.dual / point.dual).min(initial=0) / _TO_BOUNDARY,
            -relative.min(initial=0) / _UTILITY_TO_BOUNDARY,
        )
        return float(1 / max(1, *falls))

    def _by_row(self, figures: Floats) -> Floats:
        s = self.scaled
        return np.bincount(s.term_row, figures[s.in_row], len(s.kept)).astype(float)
