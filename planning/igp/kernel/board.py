"""The network's utilisations and prices as the waypoint search moves demands about."""

import math
from typing import NamedTuple

from planning.graph.arcs import Floats, Ints
from planning.igp.kernel.lists import length_of
from planning.igp.kernel.running import inner
from planning.igp.kernel.segments import Segments
from planning.igp.kernel.trees import NO_WAYPOINT, Demands, Numbers


class Board(NamedTuple):
    """The network as the search has loaded it, by row."""

    used: Floats
    price: Floats
    bias: Floats
    """Added to a price's exponent. It grows on the rows that stay hot, as a Lagrange multiplier does."""
    rise: Floats
    rows: Numbers
    """The list last gathered adds `rise` to these `rows`; `rise` is zero elsewhere between gatherings."""
    lists: Ints
    """Room for two segment lists."""
    work: Ints


@inner
def gather(segments: Segments, demands: Demands, board: Board, demand: int, via: Ints) -> int:
    """Put what a demand would add on this list into `board.rise`, and return how many rows that touches.

    `carry`, `carry_and_price` and `peak` each use the result up.
    """
    nodes, count = segments.span.shape[1], 0
    target, volume = demands.target[demand], demands.volume[demand]
    for trees in range(0, len(segments.span), nodes):
        at = demands.source[demand]
        for waypoint in via:
            end = target if waypoint == NO_WAYPOINT else waypoint
            if segments.joined[trees + end, at] and segments.joined[trees + target, end]:
                for entry in range(segments.span[trees + end, at, 0], segments.span[trees + end, at, 1]):
                    row = segments.row[entry]
                    board.rows[count] = row
                    count += board.rise[row] == 0
                    board.rise[row] += max(volume * segments.rise[entry], 1e-300)
                at = end
            if waypoint == NO_WAYPOINT:
                break
    board.work[0] += 4 + count
    return count


@inner
def may_cost_less(
    segments: Segments, demands: Demands, board: Board, demand: int, via: Ints, scale: float, limit: float
) -> bool:
    """Whether a quick lower estimate of `cost` is under `limit`. Most lists fail within a few rows."""
    nodes, target = segments.span.shape[1], demands.target[demand]
    for trees in range(0, len(segments.span), nodes):
        at = demands.source[demand]
        board.work[0] += 4
        for waypoint in via:
            end = target if waypoint == NO_WAYPOINT else waypoint
            if segments.joined[trees + end, at] and segments.joined[trees + target, end]:
                for entry in range(segments.span[trees + end, at, 0], segments.span[trees + end, at, 1]):
                    x = scale * segments.rise[entry]
                    limit -= board.price[segments.row[entry]] * x * (1.0 + x * (0.5 + x * (1 / 6)))
                if not limit > 0:
                    return False
                at = end
            if waypoint == NO_WAYPOINT:
                break
    return True


@inner
def cost(
    segments: Segments,
    demands: Demands,
    board: Board,
    demand: int,
    via: Ints,
    sharpness: float,
    level: float,
    fee: float,
) -> float:
    """How much the prices would rise in all, with the fee for each waypoint."""
    total = fee * length_of(via)
    for row in board.rows[: gather(segments, demands, board, demand, via)]:
        total += _price(sharpness * (board.used[row] + board.rise[row]) + board.bias[row] - level)
        total -= board.price[row]
        board.rise[row] = 0.0
    return total


@inner
def peak(board: Board, count: int, times: float) -> float:
    """The highest utilisation of the gathered rows, were their rise added so many times."""
    top = 0.0
    for row in board.rows[:count]:
        top = max(top, board.used[row] + times * board.rise[row])
        board.rise[row] = 0.0
    return top


@inner
def carry(board: Board, count: int, times: float) -> None:
    for row in board.rows[:count]:
        board.used[row] += times * board.rise[row]
        board.rise[row] = 0.0


@inner
def carry_and_price(board: Board, count: int, times: float, sharpness: float, level: float) -> None:
    carry(board, count, times)
    for row in board.rows[:count]:
        board.price[row] = _price(sharpness * board.used[row] + board.bias[row] - level)


@inner
def load_all(segments: Segments, demands: Demands, board: Board) -> float:
    """Load the board afresh, which also clears rounding errors, and return the highest utilisation."""
    board.used[:] = 0.0
    for demand in range(len(demands.volume)):
        carry(board, gather(segments, demands, board, demand, demands.via[demand]), 1.0)
    return highest(board.used)


@inner
def set_prices(board: Board, sharpness: float, top: float, memory: float) -> float:
    """Price every row, and return the level of the exponent at which a price is 1, the highest."""
    level = -math.inf
    for row in range(len(board.used)):
        board.bias[row] = max(
            0.0, 0.95 * board.bias[row] + memory * (1.0 + sharpness * (board.used[row] - top))
        )
        level = max(level, sharpness * board.used[row] + board.bias[row])
    for row in range(len(board.used)):
        board.price[row] = _price(sharpness * board.used[row] + board.bias[row] - level)
    board.work[0] += len(board.used)
    return level


@inner
def highest(used: Floats) -> float:
    top = 0.0
    for value in used:
        top = max(top, value)
    return top


@inner
def _price(exponent: float) -> float:
    return math.exp(min(exponent, 500.0)) if exponent > -30.0 else 0.0
