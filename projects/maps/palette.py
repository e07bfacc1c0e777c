"""The product's colours, as `#rrggbb`. No scale asks the reader to tell red from green."""

from dataclasses import dataclass
from functools import cache

ACCENT = "#1f66c1"
ACCENT_ON_DARK = "#6ea8ff"

SERIES = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#7a5cc7", "#7f8791")
"""For the series of a chart, on light or dark. The first six are Okabe and Ito's."""

UTILISATION_STEPS = (0.1, 0.3, 0.6, 0.8, 1.0)
"""Where the utilisation scale changes colour. It is fixed, so that any two maps can be compared."""


@dataclass(frozen=True, slots=True)
class Theme:
    paper: str
    """Behind a drawing, and under the legend."""
    sea: str
    land: str
    border: str
    ink: str
    muted: str
    accent: str
    link: str
    fiber: str
    idle: str
    failed: str
    rerouted: str
    routes: tuple[str, ...]
    utilisation: tuple[str, ...]
    """One colour below each of `UTILISATION_STEPS`, and a last one for overload."""
    change: tuple[str, ...]
    """From the largest fall, through no change, to the largest rise."""


LIGHT = Theme(
    paper="#ffffff",
    sea="#e3ecf4",
    land="#f9f9f6",
    border="#d0d7de",
    ink="#1f2a37",
    muted="#667282",
    accent=ACCENT,
    link="#7288a5",
    fiber="#4ba39b",
    idle="#bcc4ce",
    failed="#c81e3c",
    rerouted="#12a885",
    routes=("#7335d6", "#d55e00", "#009e73", "#0072b2", "#c2529b", "#b98600"),
    utilisation=("#a6cbe6", "#64a5d6", "#2c6fb3", "#ecbb2d", "#e8772a", "#b3123f"),
    change=("#1d5fa8", "#5b9fd3", "#a9cfe8", "#c9ced5", "#f6c58a", "#ea8a35", "#b5480c"),
)

DARK = Theme(
    paper="#1b2028",
    sea="#141920",
    land="#222933",
    border="#38424f",
    ink="#e6ebf1",
    muted="#98a4b3",
    accent=ACCENT_ON_DARK,
    link="#7d93b2",
    fiber="#4fb0a7",
    idle="#4d5866",
    failed="#ff5d73",
    rerouted="#2fd6ac",
    routes=("#bb95ff", "#ff9a52", "#35d0a0", "#56b4e9", "#ee8fca", "#e9c94a"),
    utilisation=("#3d6288", "#4489c6", "#74bdf5", "#f0cb4a", "#f58b3c", "#ff4d79"),
    change=("#7cc4ff", "#4a8fcb", "#3b6389", "#4d5866", "#8f6a3e", "#d9883a", "#ffb066"),
)


def theme(dark: bool) -> Theme:
    return DARK if dark else LIGHT


@cache
def mix(colour: str, other: str, share: float) -> str:
    """`colour` moved `share` of the way to `other`. Tints are opaque, so crossings do not darken."""
    channels = zip(bytes.fromhex(colour[1:]), bytes.fromhex(other[1:]), strict=True)
    return "#" + bytes(round(a + (b - a) * share) for a, b in channels).hex()
