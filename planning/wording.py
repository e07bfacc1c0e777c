"""Numbers as people read them: few digits, with their unit."""

import math
from collections.abc import Sequence

from planning.exhibits import PERCENT, Cell, Heading
from planning.network import BANDWIDTH


def number(value: float, digits: int = 4) -> str:
    """Round to `digits` significant digits, but never a whole number's own digits."""
    if value == 0 or not math.isfinite(value):
        return f"{value + 0:g}".replace("-0", "0")
    if not 1e-4 <= abs(value) < 1e15:
        return f"{value:.{max(digits - 2, 1)}g}"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def percent(fraction: float, digits: int = 3) -> str:
    """A fraction as a percentage. Just short of 100% it is the shortfall that matters, so two of its digits stay."""
    if 1e-6 < 1 - fraction < 0.01:
        digits = max(digits, 3 - math.floor(math.log10(100 * (1 - fraction))))
    while 1e-6 < fraction - 1 < 0.01 and number(100 * fraction, digits) == "100":
        digits += 1
    return f"{number(round(100 * fraction, 4), digits)}%"


def count(how_many: int, noun: str, plural: str = "") -> str:
    return f"{how_many:,} {noun if how_many == 1 else plural or noun + 's'}"


def joined(parts: Sequence[str]) -> str:
    """Such as `a, b and c`."""
    return f"{', '.join(parts[:-1])} and {parts[-1]}" if len(parts) > 1 else "".join(parts)


def unit_text(unit: str, bandwidth_unit: str) -> str:
    return bandwidth_unit if unit == BANDWIDTH else unit


def heading_text(heading: Heading, bandwidth_unit: str) -> str:
    """A column's label with its unit. Percentages carry their sign in each cell instead."""
    if heading.unit in ("", PERCENT):
        return heading.label
    return f"{heading.label} ({unit_text(heading.unit, bandwidth_unit)})"


def cell_text(value: Cell, unit: str = "") -> str:
    """A value under a heading that already gives its unit."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str):
        return value
    return percent(value) if unit == PERCENT else number(value)


def quantity(value: Cell, unit: str, bandwidth_unit: str) -> str:
    """A value that stands alone, with its unit."""
    if unit in ("", PERCENT) or value is None or isinstance(value, str):
        return cell_text(value, unit)
    return f"{cell_text(value)} {unit_text(unit, bandwidth_unit)}"
