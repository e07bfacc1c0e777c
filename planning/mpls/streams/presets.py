"""Typical kinds of stream, so that nobody has to know what a squared coefficient of variation is."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Preset:
    """Starting values for a demand's burstiness and correlation, to use until they have been measured."""

    scv: float
    correlation: float
    description: str


PRESETS: Mapping[str, Preset] = {
    "voice": Preset(1.0, 0.0, "Many independent calls: smooth, Poisson traffic."),
    "video": Preset(2.5, 0.95, "Moderate bursts that persist from frame to frame."),
    "bursty data": Preset(6.0, 0.0, "Large bursts that are independent of one another."),
}
