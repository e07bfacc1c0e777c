"""The geometry of a track on the page: a straight line, or an arc as a few short lines."""

import math
from collections.abc import Sequence
from itertools import pairwise

from projects.maps.ground import Bounds
from projects.maps.request import Point

Curve = Sequence[Point]

ARC_STEPS = 16


def curve(start: Point, end: Point, bend: float = 0.0, lane: float = 0.0) -> Curve:
    """Bowed to one side by `bend` steps, and shifted whole by `lane` pixels."""
    length = math.dist(start, end)
    if not (bend or lane) or length == 0:
        return start, end
    across, down = end[0] - start[0], end[1] - start[1]
    bow = bend * max(8.0, min(24.0, 0.14 * length))
    points = []
    for t in (step / ARC_STEPS for step in range(ARC_STEPS + 1)) if bend else (0.0, 1.0):
        aside = (lane + 4 * bow * t * (1 - t)) / length
        points.append((start[0] + t * across - aside * down, start[1] + t * down + aside * across))
    return points


def along(points: Curve, share: float) -> Point:
    place = max(0.0, min(1.0, share)) * (len(points) - 1)
    step = min(int(place), len(points) - 2)
    (x, y), (next_x, next_y) = points[step], points[step + 1]
    return x + (place - step) * (next_x - x), y + (place - step) * (next_y - y)


def head(points: Curve, share: float) -> Curve:
    """The first `share` of a curve."""
    return (*points[: max(1, math.ceil(share * (len(points) - 1)))], along(points, share))


def distance_to(points: Curve, pixel: Point) -> float:
    nearest = math.inf
    for (x, y), (next_x, next_y) in pairwise(points):
        across, down = next_x - x, next_y - y
        t = ((pixel[0] - x) * across + (pixel[1] - y) * down) / (across * across + down * down or 1.0)
        t = max(0.0, min(1.0, t))
        nearest = min(nearest, math.hypot(x + t * across - pixel[0], y + t * down - pixel[1]))
    return nearest


def clipped(points: Curve, within: Bounds) -> Curve:
    """The part of a curve that may be seen, so that no painter dashes its way along miles of hidden line."""
    if within.holds(points[0]) and within.holds(points[-1]):
        return points
    if len(points) > 2:
        seen = [step for step, pair in enumerate(pairwise(points)) if clipped(pair, within)]
        return points[seen[0] : seen[-1] + 2] if seen else ()
    enters, leaves = 0.0, 1.0
    for start, end, low, high in zip(points[0], points[1], within[:2], within[2:], strict=True):
        if start != end:
            first, last = sorted(((low - start) / (end - start), (high - start) / (end - start)))
            enters, leaves = max(enters, first), min(leaves, last)
        elif not low <= start <= high:
            return ()
    return (along(points, enters), along(points, leaves)) if enters < leaves else ()
