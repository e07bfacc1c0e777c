"""A report typeset by typst. Every word goes in as JSON, so a name is never read as markup."""

import json
from dataclasses import asdict
from functools import cache
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

import matplotlib
import typst

from projects.maps.fonts import BASE_FONT, fallback_fonts, unprintable
from projects.maps.labels import one_line
from projects.reports.charts import figure_bytes
from projects.reports.options import PAPERS
from projects.reports.outline import Block, Facts, Listing, Paragraph, Report
from projects.reports.printed import printed

MARGIN_INCHES = 0.78


def render_pdf(report: Report) -> bytes:
    return _typeset(report, "pdf")[0]


def render_pages(report: Report, ppi: float) -> list[bytes]:
    """The PDF's pages as PNG pictures, for a preview."""
    return _typeset(report, "png", ppi)


def _typeset(report: Report, kind: Literal["pdf", "png"], ppi: float | None = None) -> list[bytes]:
    with TemporaryDirectory(prefix="trunkline-") as name:
        folder = Path(name)
        template = folder / "report.typ"
        template.write_bytes(files("projects.reports").joinpath(template.name).read_bytes())
        if report.logo:
            (folder / "logo.png").write_bytes(report.logo)
        content = _cleaned(_content(report, folder))
        words = json.dumps(content, ensure_ascii=False)
        content |= {"fonts": [BASE_FONT, *fallback_fonts(words)], "unprintable": len(unprintable([words]))}
        (folder / "report.json").write_text(json.dumps(content), encoding="utf-8")
        output = typst.Compiler(template, font_paths=_fonts()).compile(format=kind, ppi=ppi)
    assert output is not None
    return [output] if isinstance(output, bytes) else output


@cache
def _fonts() -> typst.Fonts:
    """matplotlib's font is on every machine, and makes the text match the figures."""
    return typst.Fonts(font_paths=[str(Path(matplotlib.get_data_path(), "fonts", "ttf"))])


def _content(report: Report, folder: Path) -> dict[str, Any]:
    paper = report.options.paper.lower()
    width = PAPERS[paper]

    def laid_out(block: Block) -> list[dict[str, Any]]:
        if isinstance(block, Paragraph | Facts):
            return [{"kind": type(block).__name__, **asdict(block)}]
        if isinstance(block, Listing):
            return [{"kind": "Listing", **asdict(part)} for part in printed(block, report.options.most_rows)]
        file = folder / f"{len(list(folder.iterdir()))}.svg"
        file.write_bytes(figure_bytes(block.draw(width - 2 * MARGIN_INCHES, block.height), "svg"))
        return [
            {
                "kind": "Picture",
                "title": block.title,
                "note": block.note,
                "file": file.name,
                "height": block.height,
            }
        ]

    return {
        "title": report.title,
        "subtitle": report.subtitle,
        "byline": report.byline,
        "author": report.options.author,
        "logo": report.logo is not None,
        "paper": {"letter": "us-letter"}.get(paper, paper),
        "margin": MARGIN_INCHES,
        "chapters": [
            {
                "title": chapter.heading,
                "sections": [
                    {
                        "title": section.title,
                        "blocks": [part for block in section.blocks for part in laid_out(block)],
                    }
                    for section in chapter.sections
                ],
            }
            for chapter in report.chapters
        ],
    }


def _cleaned(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _cleaned(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_cleaned(part) for part in value]
    return one_line(value) if isinstance(value, str) else value
