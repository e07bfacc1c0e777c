"""The sample files, and ways to read text as if it were a file."""

from pathlib import Path

import pytest

from planning.errors import InputError
from projects import formats

SAMPLES = Path(__file__).parent / "samples"


def sample(name):
    return (SAMPLES / name).read_text(encoding="utf-8")


def saved(folder, name, content):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def read(folder, name, content, **options):
    return formats.read(saved(folder, name, content), options=formats.ReadOptions(**options))


def refusal(folder, name, content, **options):
    with pytest.raises(InputError) as caught:
        read(folder, name, content, **options)
    return str(caught.value)


def spans(rows, *attributes):
    return [(row.source, row.target, *(getattr(row, name) for name in attributes)) for row in rows]


def workbook(folder, sheets, name="book.xlsx"):
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(folder / name)
    return folder / name
