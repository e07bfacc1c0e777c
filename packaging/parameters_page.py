"""Write docs/parameters.md from the catalog. A test fails when the page is out of date."""

from pathlib import Path

from planning import catalog
from planning.model import Model
from planning.parameters import Form, MilpParameters, describe

PAGE = Path(__file__).resolve().parents[1] / "docs" / "parameters.md"
_HEADER = "| Parameter | In the window | Default | Takes | Meaning |\n| --- | --- | --- | --- | --- |"


def page() -> str:
    common = describe(MilpParameters)
    parts = [
        "# Parameters",
        "Generated from the catalog by `python packaging/parameters_page.py`. `trunkline models NAME` prints the same.",
        "## Common to the models",
        "Every model takes `time_limit` and `seed`; each says below whether it takes `solver` and `gap`.",
        _table(common),
        *(part for model in catalog.models() for part in _section(model, common)),
    ]
    return "\n\n".join(parts) + "\n"


def _section(model: Model, common: tuple[Form, ...]) -> list[str]:
    forms = describe(model.parameters)
    own = tuple(form for form in forms if form not in common)
    also = " and ".join(
        f"`{form.name}`" for form in forms if form in common and form.name in ("solver", "gap")
    )
    page_name, mark, anchor = model.page.partition("#")
    about = f"[{model.title}]({page_name}.md{mark}{anchor}).{f' It takes {also}.' if also else ''}"
    return [f"## {model.name}", about, *([_table(own)] if own else [])]


def _table(forms: tuple[Form, ...]) -> str:
    rows = [
        (f"`{f.name}`", f.title, f.default_text, f.accepts, f.help + (f" ({f.symbol})" if f.symbol else ""))
        for f in forms
    ]
    return "\n".join(
        [_HEADER, *(f"| {' | '.join(cell.replace('|', '¦') for cell in row)} |" for row in rows)]
    )


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
