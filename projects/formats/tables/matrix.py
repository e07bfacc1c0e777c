"""A traffic matrix as demands, from each row's node to each column's."""

from planning.columns import column
from projects.formats import limits
from projects.formats.draft import Batch
from projects.formats.names import NodeNames
from projects.formats.numerals import is_number
from projects.formats.tables.layout import matrix_header
from projects.formats.tables.reader import WRONG, SheetReader, marks_in, name_in
from projects.formats.tables.sheet import filled, is_total


def read(reader: SheetReader) -> None:
    sheet, draft, start = reader.sheet, reader.draft, reader.layout.start
    side, header = matrix_header(sheet, start - 1)
    body = range(start, len(sheet.rows))
    limits.check_rows(
        sheet.where, "demands", sum(len(r) - r.count("") - r.count("0") - 1 for r in sheet.rows[start:])
    )
    labels = sheet.column(side, body)
    totals = {cell for names in (header, labels) for cell in filled(names)[-1:] if is_total(cell)}
    sources = {at: name_in(label) for at, label in zip(body, labels, strict=True) if label not in totals}
    targets = _targets(reader, side, header, totals, NodeNames(sources.values()))
    draft.mentioned += filter(None, (*sources.values(), *targets.values()))

    volume = column("demands", "volume")
    read_volume = reader.cells(
        volume,
        0,
        marks_in(volume, (cell for at in body for place, cell in enumerate(sheet.rows[at]) if place != side)),
    )
    batch = Batch("demands", f"{sheet.where}, row")
    for at, source in sources.items():
        line = sheet.lines[at]
        for place, text in enumerate(sheet.rows[at]):
            target = targets.get(place, "" if place >= len(header) else None)
            # The diagonal is often crossed out.
            if text in ("", "0") or target is None or (target == source and not is_number(text)):
                continue
            if not target:
                reader.refuse(line, f'"{text[:40]}" is in a column that has no node above it.')
            elif (value := read_volume(text, line)) and value is not WRONG:
                batch.rows.append({"source": source, "target": target, "volume": value})
                batch.lines.append(line)
    draft.batches += [batch] if batch.rows else []
    draft.notes.append(f"Read {sheet.where} as a traffic matrix, from each row's node to each column's.")
    draft.notes += ["Left out the totals."] if totals else []


def _targets(
    reader: SheetReader, side: int, header: list[str], totals: set[str], sources: NodeNames
) -> dict[int, str]:
    """The node of each column that holds traffic, spelt as in its row."""
    targets = {}
    for place, cell in enumerate(header):
        if place == side or cell in totals:
            continue
        name = sources.find(name_in(cell))
        below = (
            []
            if name
            else filled(reader.sheet.column(place, range(reader.layout.start, len(reader.sheet.rows))))
        )
        if below and not any(map(is_number, below)):
            reader.draft.notes.append(
                f'Left out the column "{cell}" of {reader.sheet.where}, which holds no numbers.'
            )
        else:
            targets[place] = name or name_in(cell)
    return targets
