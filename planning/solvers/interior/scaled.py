"""A `ConcaveProgram` in the standard form that the interior-point method works on."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from planning.graph.arcs import Floats
from planning.solvers.concave import OBJECTIVE, ConcaveProgram, utility
from planning.solvers.interior.blocks import Blocks


@dataclass(frozen=True, slots=True)
class Point:
    """An iterate or a direction. Each of `primal` times its `dual` tends to zero."""

    primal: Floats
    """The columns, the rows' slacks, and then the room under each finite upper bound."""
    dual: Floats
    prices: Floats
    marginals: Floats

    def moved(self, direction: "Point", length: float) -> "Point":
        return Point(*(getattr(self, f) + length * getattr(direction, f) for f in self.__slots__))


class Scaled:
    """The program with fixed columns gone, a slack for each inequality, and every column starting at 1.

    A *term* is a utility whose column is free. A row is *curved* if it holds one.
    """

    def __init__(self, program: ConcaveProgram) -> None:
        columns, rows, terms = program.columns, program.rows, program.utilities
        self.program, self.alpha = program, program.alpha
        room, free = columns.upper - columns.lower, columns.is_free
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

    def start(self) -> Point:
        primal = np.concatenate([np.ones(self.count), self.cap - 1])
        prices = np.zeros(len(self.kept))
        prices[self.slack_row] = self.row_worth[self.slack_row]
        slope = self.term_weight * (self.term_lower + self.term_unit) ** -self.alpha * self.term_unit
        return Point(primal, self.pair_worth / primal, prices, self.term_prices(prices, 1.0) * slope)

    def term_prices(self, prices: Floats, in_objective: float) -> Floats:
        of_terms = np.full(len(self.in_row), in_objective)
        of_terms[self.in_row] = prices[self.term_row]
        return of_terms

    def unscale(self, point: Point) -> tuple[Floats, Floats]:
        """The values and prices in the program's own terms."""
        columns = self.program.columns
        values, prices = columns.lower.astype(float), np.zeros(len(self.program.rows.limit))
        values[self.free] += self.unit * point.primal[: len(self.free)]
        prices[self.kept] = point.prices / self.row_unit
        return np.minimum(values, columns.upper), prices
