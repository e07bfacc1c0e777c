"""Any field as the text of one cell, and back without loss.

    names       duct 1, "Leeds, north"
    fractions   L1, L2=0.5                    a bare name has nothing left
    lightpaths  F1 > F2 @ 100; F3 @ 100 backup
    terms       D1: weight=2, min=5; D2: max=10

A name that would be misread, for its punctuation or the spaces around it, is put in quotes as in JSON.
"""

import json
import re
from decimal import Decimal
from typing import Any

from planning import columns
from planning.columns import Column
from planning.errors import InputError
from planning.network import DemandTerms, Lightpath
from projects.formats.imported import Ambiguous
from projects.formats.names import folded
from projects.formats.numerals import number_text, parse_number
from projects.formats.units import ONE

BLANKS = frozenset({"-", "–", "—", "n/a", "na", "n.a.", "none", "null"})
"""What people put where they have no number."""

_FLAGS = dict.fromkeys(("yes", "y", "true", "t", "1", "x", "on", "wahr", "ja"), True) | dict.fromkeys(
    ("no", "n", "false", "f", "0", "off", "falsch", "nein"), False
)
_NO_LIMIT = frozenset({"unlimited", "no limit"})
_QUOTED = r'"(?:[^"\\]|\\.)*+"'
_UNSEEN = re.compile("[\x00-\x1f\x7f\x85\u2028\u2029\ufffe\uffff]")
_PUNCTUATION = {"names": ',;|"', "fractions": ',;|="', "lightpaths": ',;>@"', "terms": ';:"'}
_ROLE = re.compile(r"(?:^|\s)\(?(backup|primary)\)?$", re.IGNORECASE)
_TERMS = ("weight", "min", "max")


def format_cell(column: Column, value: Any) -> str:
    if value is None:
        return ""
    match column.kind:
        case "text" | "node":
            return _name_text(value)
        case "number" | "integer":
            return number_text(value)
        case "flag":
            return "yes" if value else "no"
        case "names":
            return ", ".join(_name_text(name, "names") for name in value)
        case "fractions":
            return ", ".join(
                _name_text(name, "fractions") + (f"={number_text(left)}" if left else "")
                for name, left in value.items()
            )
        case "lightpaths":
            return "; ".join(map(_lightpath_text, value))
        case "terms":
            return "; ".join(_terms_text(name, terms) for name, terms in value.items())


def parse_cell(column: Column, text: str, unit: str, decimal: str | None = None) -> Any:
    """The checked value of what a user typed, with bandwidth in `unit`. An empty cell is the column's default."""
    if not text.strip() and column.required:
        raise InputError(f"{column.key} is empty.")
    try:
        return column.check(read_cell(column, text.strip(), unit, decimal or (None if "," in text else ".")))
    except Ambiguous as doubt:
        raise InputError(
            f'"{text}" can be {" or ".join(a.meaning for a in doubt.answers)}. Type one of them.'
        ) from None


def read_cell(column: Column, text: str, unit: str, decimal: str | None, scale: Decimal = ONE) -> Any:
    """The value of trimmed text, with its range not yet checked. See `parse_number` for the last three."""
    if not text:
        return column.default
    match column.kind:
        case "text" | "node":
            return _name(text)
        case "number" | "integer":
            if text.lower() in BLANKS or (text.lower() in _NO_LIMIT and column.key.startswith("max")):
                return column.default
            value = parse_number(text, column, unit, decimal, scale)
            return int(value) if column.kind == "integer" and value.is_integer() else value
        case "flag":
            if (flag := _FLAGS.get(folded(text).rstrip("."))) is None:
                raise InputError(f'{column.key} must be yes or no, not "{text[:40]}".')
            return flag
        case "names":
            return tuple(map(_name, _parts(text, ",;|")))
        case "fractions":
            # Between semicolons, a comma may be a decimal mark.
            separators = ";" if len(_parts(text, ";")) > 1 else ",;|"
            return dict(_fraction(part, column) for part in _parts(text, separators))
        case "lightpaths":
            return tuple(_lightpath(part, unit) for part in _parts(text, ";"))
        case "terms":
            return dict(_terms(part, unit) for part in _parts(text, ";"))


def quoted(name: str) -> str:
    return _UNSEEN.sub(lambda found: f"\\u{ord(found[0]):04x}", json.dumps(name, ensure_ascii=False))


def _name_text(name: str, within: str = "") -> str:
    plain = name and name == name.strip() and _name(name) == name and not _UNSEEN.search(name)
    if within and (any(sign in name for sign in _PUNCTUATION[within]) or _ROLE.search(name)):
        plain = False
    return name if plain else quoted(name)


def _name(text: str) -> str:
    if text.startswith('"') and text.endswith('"'):
        try:
            return str(json.loads(text))
        except ValueError:
            pass
    return text


def _parts(text: str, separators: str) -> list[str]:
    """Split at the separators that are outside quotes, dropping empty parts."""
    found = re.findall(f"(?:{_QUOTED}|[^{separators}])++", text)
    return [part.strip() for part in found if part.strip()]


def _inner_number(text: str, like: str, unit: str) -> float:
    """A number within a list, read as the demands' column `like` would be."""
    return parse_number(text, columns.column("demands", like), unit, ".")


def _fraction(text: str, column: Column) -> tuple[str, float]:
    parts = _parts(text, "=")
    try:
        if len(parts) == 1 and not text.startswith("="):
            return _name(parts[0]), 0.0
        name, left = parts
        return _name(name), _inner_number(left, "max_share", "")
    except ValueError:
        raise InputError(
            f'{column.key} must list names, each with any fraction left, such as "A, B=0.5", not "{text[:40]}".'
        ) from None


def _lightpath_text(path: Lightpath) -> str:
    route = " > ".join(_name_text(fiber, "lightpaths") for fiber in path.fibers)
    volume = "" if path.volume is None else f" @ {number_text(path.volume)}"
    return route + volume + (" backup" if path.role == "backup" else "")


def _lightpath(text: str, unit: str) -> Lightpath:
    role = _ROLE.search(text)
    parts = _parts(text[: role.start()] if role else text, "@")
    if len(parts) not in (1, 2):
        raise InputError(f'lightpaths must be written like "F1 > F2 @ 100; F3 backup", not "{text[:40]}".')
    return Lightpath(
        tuple(map(_name, _parts(parts[0], ">,"))),
        _inner_number(parts[1], "volume", unit) if parts[1:] else None,
        "backup" if role and role[1].lower() == "backup" else "primary",
    )


def _terms_text(name: str, terms: DemandTerms) -> str:
    given = [f"{key}={number_text(value)}" for key in _TERMS if (value := getattr(terms, key)) is not None]
    return f"{_name_text(name, 'terms')}: {', '.join(given)}".rstrip()


def _terms(text: str, unit: str) -> tuple[str, DemandTerms]:
    parts = _parts(text, ":")
    settings = [_parts(setting, "=") for setting in _parts("".join(parts[1:]), ",")]
    if len(parts) not in (1, 2) or any(len(pair) != 2 or pair[0].lower() not in _TERMS for pair in settings):
        raise InputError(
            f'demands must be written like "D1: weight=2, min=5; D2: max=10", not "{text[:40]}".'
        )
    values = {key.lower(): _inner_number(value, key.lower(), unit) for key, value in settings}
    return _name(parts[0]), DemandTerms(**values)
