"""Coasts and borders on the ground, from Natural Earth. `packaging/make_outlines.py` makes the data."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from projects.maps.ground import LATITUDE_LIMIT, Bounds

Outline = NDArray[np.float64]
"""One row for each point."""


@dataclass(frozen=True)
class _Sheet:
    lines: tuple[Outline, ...]
    boxes: NDArray[np.float64]
    """Each line's left, top, right and bottom."""


def outlines(kind: Literal["land", "borders"], within: Bounds, grain: float) -> Iterator[Outline]:
    """The lines that reach into `within`, with no detail finer than `grain`. Land is filled even-odd."""
    sheet = _sheets()[kind]
    left, top, right, bottom = sheet.boxes.T
    large = np.maximum(right - left, bottom - top) > 2 * grain
    for turn in (-360, 0, 360):
        seen = (left + turn < within.right) & (right + turn > within.left)
        for index in np.flatnonzero(seen & large & (top < within.bottom) & (bottom > within.top)):
            line = _thinned(sheet.lines[index] + (turn, 0), within, grain)
            if len(line) > 1:
                yield line


def _thinned(line: Outline, within: Bounds, grain: float) -> Outline:
    """Drop each point that is in the same cell as the last, or that runs on along one side of the view."""
    cells = np.floor(line / grain)
    keep = np.ones(len(line), bool)
    keep[1:-1] = (cells[1:-1] != cells[:-2]).any(axis=1)
    line = line[keep]
    x, y = line.T
    sides = (x < within.left) * 1 | (x > within.right) * 2 | (y < within.top) * 4 | (y > within.bottom) * 8
    keep = np.ones(len(line), bool)
    keep[1:-1] = (sides[1:-1] == 0) | (sides[1:-1] != sides[:-2]) | (sides[1:-1] != sides[2:])
    return line[keep]


@cache
def _sheets() -> dict[str, _Sheet]:
    packed = json.loads(files("projects.maps").joinpath("outlines.json").read_text(encoding="utf-8"))
    sheets = {}
    for kind in ("land", "borders"):
        degrees = [np.reshape(line, (-1, 2)).cumsum(axis=0) for line in packed[kind]]
        starts = np.cumsum([0, *map(len, degrees[:-1])])
        points = np.concatenate(degrees) / packed["steps_per_degree"]
        latitudes = np.radians(points[:, 1].clip(-LATITUDE_LIMIT, LATITUDE_LIMIT))
        points[:, 1] = -np.degrees(np.arcsinh(np.tan(latitudes)))
        boxes = np.hstack([np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)])
        sheets[kind] = _Sheet(tuple(np.split(points, starts[1:])), boxes)
    return sheets
