"""Taking out the sums that leave no choice, such as a frozen demand with one path. Most of them do."""

from dataclasses import replace

import numpy as np

from planning.graph.arcs import Floats
from planning.solvers.concave import ConcaveProgram


class Presolved:
    """`program` has a column fixed wherever it is the only free one in a sum."""

    def __init__(self, whole: ConcaveProgram) -> None:
        columns, rows = whole.columns, whole.rows
        sums, free = np.flatnonzero(rows.is_sum & np.isfinite(rows.limit)), np.flatnonzero(columns.is_free)
        entries = whole.matrix[sums][:, free].tocoo()
        alone = (np.bincount(entries.row)[entries.row] == 1) & (np.bincount(entries.col)[entries.col] == 1)
        alone &= ~np.isin(free[entries.col], whole.utilities.column)
        self._row, self._column = row, column = sums[entries.row[alone]], free[entries.col[alone]]
        self._coefficient = entries.data[alone]
        lower, upper = columns.lower.astype(float), columns.upper.astype(float)
        lacking = (rows.limit - whole.matrix @ lower)[row] / self._coefficient
        lower[column] = upper[column] = np.minimum(lower[column] + np.maximum(lacking, 0.0), upper[column])
        self.program = replace(whole, columns=replace(columns, lower=lower, upper=upper))

    def completed(self, prices: Floats) -> Floats:
        """Give each sum that was taken out the price at which its column just pays."""
        whole = prices.copy()
        margin = self.program.columns.gain - self.program.matrix.T @ prices
        whole[self._row] = margin[self._column] / self._coefficient
        return whole
