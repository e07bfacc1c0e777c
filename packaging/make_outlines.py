"""Make projects/maps/outlines.json from Natural Earth's countries, as in the npm package world-atlas.

npm pack world-atlas@2 && tar xzf world-atlas-*.tgz
python packaging/make_outlines.py package/countries-50m.json
"""

import json
import sys
from collections import Counter
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Line = NDArray[np.float64]

TARGET = Path(__file__).resolve().parents[1] / "projects" / "maps" / "outlines.json"
STEPS_PER_DEGREE = 100
TOLERANCE_DEGREES = 0.02
SOUTHERN_LIMIT = -60
"""Antarctica circles the pole, and so has no outline on a Mercator map."""


def simplified(line: Line) -> Line:
    """Douglas and Peucker's method."""
    if len(line) < 3:
        return line
    chord, offsets = line[-1] - line[0], line - line[0]
    if chord.any():
        distances = abs(chord[0] * offsets[:, 1] - chord[1] * offsets[:, 0]) / np.hypot(*chord)
    else:
        distances = np.hypot(*offsets.T)
    far = int(distances.argmax())
    if distances[far] <= TOLERANCE_DEGREES:
        return line[[0, -1]]
    return np.vstack([simplified(line[: far + 1])[:-1], simplified(line[far:])])


def packed(line: Line) -> list[int]:
    """The first point and then each step, in whole units. Longitude runs on past 180° without a jump."""
    line = np.column_stack([np.unwrap(line[:, 0], period=360), line[:, 1]])
    units = np.rint(simplified(line) * STEPS_PER_DEGREE).astype(int)
    return [int(step) for step in np.diff(units, axis=0, prepend=0).ravel()]


def main(source: Path) -> None:
    topology = json.loads(source.read_text(encoding="utf-8"))
    scale, shift = topology["transform"]["scale"], topology["transform"]["translate"]
    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]

    def rings(name: str) -> list[list[int]]:
        shapes = topology["objects"][name]["geometries"]
        polygons = [p for s in shapes for p in ([s["arcs"]] if s["type"] == "Polygon" else s["arcs"])]
        return [ring for polygon in polygons for ring in polygon]

    # TopoJSON writes an arc that is walked backwards as its complement.
    coasts = [np.vstack([arcs[i] if i >= 0 else arcs[~i][::-1] for i in ring]) for ring in rings("land")]
    uses = Counter(max(i, ~i) for ring in rings("countries") for i in ring)
    land = [packed(coast) for coast in coasts if coast[:, 1].max() > SOUTHERN_LIMIT]
    outlines = {
        "source": "Natural Earth 1:50m (public domain), by way of world-atlas (ISC licence, Michael Bostock)",
        "licence": (source.parent / "LICENSE").read_text(encoding="utf-8"),
        "steps_per_degree": STEPS_PER_DEGREE,
        "land": [ring for ring in land if len(ring) >= 8],
        "borders": [packed(arcs[i]) for i, countries in sorted(uses.items()) if countries > 1],
    }
    TARGET.write_text(json.dumps(outlines, separators=(",", ":")) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
