"""Text in figures: a name is drawn as it was typed, in a font that has its letters."""

import warnings
from collections.abc import Iterable
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from projects.maps.labels import one_line

BASE_FONT = "DejaVu Sans"
"""It ships with matplotlib, and covers Latin, Greek, Cyrillic, Hebrew and Arabic."""

# The PDF says in its own words when a font is lacking, and once rather than for every letter.
warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from font")


def set_fonts(figure: Figure) -> None:
    """Turn off matplotlib's reading of `$`, and add the fallback fonts that the figure's text needs."""
    for text in figure.findobj(Text):
        text.set_parse_math(False)
        text.set_text(one_line(text.get_text()))
        if not text.get_text().isascii():
            text.set_fontfamily([BASE_FONT, *fallback_fonts(text.get_text())])


def fallback_fonts(text: str) -> list[str]:
    """The installed families that hold the letters which the base font lacks."""
    families = (_family_with(character) for character in sorted(set(text)) if not character.isascii())
    return [family for family in dict.fromkeys(families) if family and family != BASE_FONT]


def unprintable(texts: Iterable[str]) -> str:
    """The characters that no installed font can draw."""
    used = {character for text in texts if not text.isascii() for character in text}
    return "".join(c for c in sorted(used) if c.isprintable() and not c.isascii() and not _family_with(c))


@cache
def _family_with(character: str) -> str | None:
    return next((name for name, path in _installed() if ord(character) in _letters(path)), None)


@cache
def _installed() -> tuple[tuple[str, str], ...]:
    """Upright fonts as (family, file): the base font, then plain sans-serif ones, then the rest."""
    fonts = [
        font
        for font in font_manager.fontManager.ttflist
        # A last-resort font claims every character, and draws a box for each.
        if font.style == "normal" and "lastresort" not in font.name.replace(" ", "").lower()
    ]
    fonts.sort(key=lambda f: (f.name != BASE_FONT, f.weight != 400, "Sans" not in f.name, f.name))
    return tuple((font.name, font.fname) for font in fonts)


@cache
def _letters(path: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(path).get_charmap())
    except (OSError, RuntimeError):  # Removed since matplotlib listed it, or not a scalable font.
        return frozenset()
