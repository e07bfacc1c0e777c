"""Bytes to text: the one place that knows of byte-order marks and encodings."""

import codecs
import re
from collections.abc import Iterable

from planning.errors import InputError
from projects.formats.codepages import code_page

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding\s*=\s*["']([\w.-]+)""")
_BINARY = re.compile(rb"[\x00-\x08\x0e-\x19]")
_SAMPLE = 4096


def decode(data: bytes, where: str, encoding: str | None, known: Iterable[str] = ()) -> tuple[str, str]:
    """The text, and a note if its encoding had to be worked out. `known` are names that it may hold."""
    note = ""
    if stated := _marked(data) or encoding:
        text = _decoded(data, stated, where)
    elif _BINARY.search(data, 0, _SAMPLE):
        raise InputError(f"{where} holds binary data. Only text and .xlsx workbooks can be read.")
    else:
        try:
            # Other encodings are next to never valid UTF-8, and editors leave stale declarations behind.
            text = data.decode()
        except UnicodeDecodeError:
            declared = _DECLARED.match(data)
            if declared and not declared[1].lower().startswith(b"utf"):
                text = _decoded(data, declared[1].decode(), where)
            elif _mostly_utf8(data):
                text = _decoded(data, "utf-8", where)
            else:
                page, sample = code_page(data, where, known)
                text = _decoded(data, page, where)
                note = f'{where} is not Unicode, and was read as {page}, which gives "{sample}".'
    return text.lstrip("\ufeff").rstrip("\x1a"), note


def lines(text: str) -> list[str]:
    """Split at any system's line ends, but not at the other characters that `splitlines` breaks on."""
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").split("\n")


def line_count(text: str) -> int:
    return max(text.count("\n"), text.count("\r"))


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each digit, separator and Latin letter.
    even, odd = data[0:_SAMPLE:2].count(0), data[1:_SAMPLE:2].count(0)
    if max(even, odd) > max(min(len(data), _SAMPLE) / 8, 8 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _mostly_utf8(data: bytes) -> bool:
    """Whether it is UTF-8 with a stray byte, which no code page would mend."""
    text = data[: 64 * _SAMPLE].decode(errors="replace")
    broken = text.count("\ufffd")
    return sum(not letter.isascii() for letter in text) - broken > 2 * broken


def _decoded(data: bytes, encoding: str, where: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{where}, line {line}: this is not {encoding} text. Save the file as UTF-8."
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f'{where}: no encoding is named "{encoding}". Try utf-8, cp1252 or cp1250.'
        ) from None
