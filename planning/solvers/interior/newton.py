"""One step of the interior-point method."""

from dataclasses import replace

import numpy as np

from planning.graph.arcs import Floats
from planning.solvers.concave import utility
from planning.solvers.interior.blocks import Solve
from planning.solvers.interior.scaled import Point, Scaled

ROUNDING = 2e-8
"""The residual that can remain where the program has no interior."""
_CORRECTORS, _LONG_STEP = 2, 0.8
"""How many of Gondzio's correctors to try, and the step that needs none."""
_OFF_CENTRE = 5.0
"""The factor by which a product may differ from its target before a corrector aims it back."""
_MOST_LAG = 300.0
"""The most that the residuals may be, as a multiple of the gap."""
_MOST_DRIFT = 3.0
"""How far a marginal value may stray from the true one. It is put back, rather than shorten the step."""
_PRIMAL_DAMPING, _DUAL_DAMPING = 1e-9, 1e-12
"""Added to the pivots, so that none is zero."""
_TO_BOUNDARY = 0.995
_UTILITY_TO_BOUNDARY = 0.7
"""A utility is far from linear over a longer step."""
_REFINE_BELOW = 1e-5
"""The gap under which the equations are so ill-conditioned that each solution is refined once."""


class Newton:
    """The optimality conditions, linearised at one point."""

    def __init__(self, scaled: Scaled, point: Point) -> None:
        self.scaled = s = scaled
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
        self.curvature = s.alpha * point.marginals * s.term_unit / self.value
        self.gap = float(point.primal @ point.dual / max(s.pair_worth.sum(), 1e-300))
        row_error = np.abs(self.row_residual / (1 + s.magnitude @ x))
        dual_error = np.abs(self.dual_residual) * np.minimum(x, 1) / (s.worth + np.abs(charge))
        self.error = float(np.max([self.gap, row_error.max(initial=0), dual_error.max(initial=0) / 100]))

    def _factorise(self) -> tuple[Solve, Solve]:
        """Two solvers of the Newton equations: a quick one, and one that is refined where it needs to be."""
        s, point = self.scaled, self.point
        barrier = point.dual / point.primal
        diagonal = barrier[: s.count] + _PRIMAL_DAMPING * s.worth * (np.arange(s.count) < len(s.free))
        diagonal[s.capped] += barrier[s.count :]
        diagonal[s.term_column] += self.curvature
        jacobian = s.matrix - s.term_matrix(self.slope)
        solve = s.blocks.factorise(jacobian, diagonal, _DUAL_DAMPING / s.row_worth)

        def refined(f: Floats, r: Floats) -> tuple[Floats, Floats]:
            dx, dpi = solve(f, r)
            if self.gap > _REFINE_BELOW:
                return dx, dpi
            more_x, more_pi = solve(f - diagonal * dx - jacobian.T @ dpi, r - jacobian @ dx)
            return dx + more_x, dpi + more_pi

        return solve, refined

    def step(self) -> Point:
        s, point = self.scaled, self.point
        solve, refined = self._factorise()
        if self.error > max(_MOST_LAG * self.gap, ROUNDING):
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
            products = ahead.primal * ahead.dual
            centre = (1 - trial * (1 - centring)) * self.gap * s.pair_worth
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
        predicted: Point | None = None,
        nudge: Floats | float = 0.0,
    ) -> Point:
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
        return Point(primal, pull - barrier * primal, dpi, marginals)

    def _longest(self, direction: Point) -> float:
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
