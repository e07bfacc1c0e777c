"""A report as one HTML page that needs no other file, no script and no network."""

from base64 import b64encode
from collections.abc import Iterator, Sequence
from dataclasses import replace
from html import escape
from importlib.resources import files

from projects.maps.labels import one_line
from projects.reports.charts import figure_bytes
from projects.reports.outline import Block, Facts, Listing, Paragraph, Report
from projects.reports.printed import Printed, printed

_FIGURE_INCHES = 8.0
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def render_html(report: Report) -> bytes:
    return "\n".join(_page(report)).encode()


def _page(report: Report) -> Iterator[str]:
    yield '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">'
    yield f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
    yield '<meta name="viewport" content="width=device-width, initial-scale=1">'
    yield _tag("title", report.title)
    yield f"<style>\n{files('projects.reports').joinpath('report.css').read_text(encoding='utf-8')}</style>"
    yield "</head>\n<body>\n<header>"
    if report.logo:
        yield _image(report.logo, "png", "Logo")
    yield _tag("h1", report.title) + _tag("p", report.subtitle, "subtitle") + _tag("p", report.byline, "note")
    yield "</header>"
    several = len(report.chapters) > 1
    for chapter in report.chapters:
        if several and not report.subtitle.endswith(chapter.heading):
            yield _tag("h2", chapter.heading, "chapter")
        for section in chapter.sections:
            yield "<section>" + _tag("h3" if several else "h2", section.title)
            for block in section.blocks:
                yield from _block(block, section.title, report.options.most_rows)
            yield "</section>"
    yield '<footer class="note">Made with Trunkline</footer>\n</body>\n</html>\n'


def _block(block: Block, section_title: str, most_rows: int) -> Iterator[str]:
    if isinstance(block, Paragraph):
        yield _tag("p", block.text, block.tone)
    elif isinstance(block, Facts):
        pairs = "".join(f"<div>{_tag('dt', label)}{_tag('dd', text)}</div>" for label, text in block.pairs)
        yield f'<dl class="{block.layout}">{pairs}</dl>'
    elif isinstance(block, Listing):
        for part in printed(block, most_rows):
            # A table that its section already names needs no caption.
            yield from _table(replace(part, title="") if part.title == section_title else part)
    else:
        # As an image, a drawing's ids cannot clash with another's.
        drawing = _image(
            figure_bytes(block.draw(_FIGURE_INCHES, block.height), "svg"), "svg+xml", block.title
        )
        yield f"<figure>{_tag('figcaption', block.title)}{drawing}</figure>{_tag('p', block.note, 'note')}"


def _table(table: Printed) -> Iterator[str]:
    def row(cells: Sequence[str], tag: str = "td") -> str:
        styles = (' class="number"' if numeric else "" for numeric in table.numeric)
        marked = (f"<{tag}{style}>{_text(cell)}</{tag}>" for cell, style in zip(cells, styles, strict=True))
        return f"<tr>{''.join(marked)}</tr>"

    yield f'<div class="table"><table>{_tag("caption", table.title)}<thead>{row(table.headings, "th")}</thead><tbody>'
    yield from map(row, table.rows)
    yield "</tbody>" + (f"<tfoot>{row(table.total)}</tfoot>" if table.total else "")
    yield f"</table></div>{_tag('p', table.note, 'note')}"


def _tag(name: str, text: str, style: str = "") -> str:
    """Nothing at all for no text."""
    opening = f'{name} class="{style}"' if style else name
    return f"<{opening}>{_text(text)}</{name}>" if text else ""


def _image(content: bytes, kind: str, description: str) -> str:
    return f'<img alt="{_text(description)}" src="data:image/{kind};base64,{b64encode(content).decode()}">'


def _text(text: str) -> str:
    return escape(one_line(text))
