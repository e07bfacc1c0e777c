"""Units as engineers write them, each as a multiple of its kind's base unit."""

import re
from decimal import Decimal
from functools import lru_cache

from planning.network import BANDWIDTH

ONE = Decimal(1)

_PREFIXES = {"": 0, "k": 3, "m": 6, "g": 9, "t": 12, "p": 15}
_RATE = re.compile(
    r"(?:(k|m|g|t|p)(?:ilo|ega|iga|ig|era|eta)?)?(?:(bits?|bytes?|b)(?:ps|/s|/sec|persec(?:ond)?|s)?|b?e)?",
    re.IGNORECASE | re.ASCII,
)
_OTHERS = {
    "km": {"km": "1", "kms": "1", "kilometres": "1", "kilometers": "1", "m": "0.001"}
    | dict.fromkeys(("mi", "mile", "miles"), "1.609344"),
    "ms": {"ms": "1", "msec": "1", "s": "1000", "sec": "1000", "us": "0.001", "μs": "0.001", "usec": "0.001"},
    "h": dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), "1")
    | dict.fromkeys(("d", "day", "days"), "24")
    | dict.fromkeys(("y", "yr", "year", "years"), "8760"),
    "": {"%": "0.01"},
}
_SONET = re.compile(r"(oc|sts|stm)[- ]?(\d{1,4})c?", re.IGNORECASE)
_OC_1 = Decimal(51_840_000)


@lru_cache(maxsize=1024)
def bits_per_second(unit: str) -> Decimal | None:
    """The size of `G`, `Mbps`, `kbit/s` and the like, or None for what is no bit rate."""
    match = _RATE.fullmatch(unit.replace(" ", ""))
    if match is None or not (match[1] or match[2]):
        return None
    word = match[2] or ""
    # MB/s is bytes, but MBPS is only a header in capitals.
    in_bytes = word.lower().startswith("byte") or (word == "B" and unit.endswith(("ps", "/s", "/sec")))
    return Decimal(10 ** _PREFIXES[(match[1] or "").lower()] * (8 if in_bytes else 1))


def factor(written: str, kind: str, bandwidth_unit: str) -> Decimal | None:
    """What turns a number in the `written` unit into a column's own, or None if that cannot be done."""
    if kind != BANDWIDTH:
        size = _OTHERS.get(kind, {}).get(written.casefold())
        return None if size is None else Decimal(size)
    if written.casefold() == bandwidth_unit.casefold() and bits_per_second(written) is None:
        return ONE
    given, wanted = bits_per_second(written), bits_per_second(bandwidth_unit)
    return given / wanted if given and wanted else None


def is_unit(text: str) -> bool:
    return bits_per_second(text) is not None or any(text.casefold() in names for names in _OTHERS.values())


def line_rate(name: str) -> Decimal | None:
    """The bit rate of a SONET or SDH line such as `OC-48` or `STM-16`."""
    match = _SONET.fullmatch(name)
    return _OC_1 * int(match[2]) * (3 if match[1].lower() == "stm" else 1) if match else None


def scaled(value: float, by: Decimal) -> float:
    """Multiply in decimal, so that 0.622 Gbit/s is exactly 622 Mbit/s."""
    return value if by == 1 else float(Decimal(repr(value)) * by)
