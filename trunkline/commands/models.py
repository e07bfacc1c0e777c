"""`trunkline models`: the catalog."""

from dataclasses import asdict
from typing import Annotated, Any

import typer

from planning import catalog
from planning.exhibits import Heading, Table
from planning.model import Model
from planning.parameters import describe
from trunkline.commands import inputs
from trunkline.commands.printing import print_json, print_table


def models(
    name: Annotated[str | None, typer.Argument(help="A model to describe, with its parameters.")] = None,
    as_json: inputs.AsJson = False,
) -> None:
    """List the models, or describe one."""
    if as_json:
        print_json(_plain(catalog.find(name)) if name else [_plain(model) for model in catalog.models()])
    elif name:
        model = catalog.find(name)
        print(f"{model.name}: {model.title}\n{model.answers} {model.needs}\n")
        print_table(_parameter_table(model))
    else:
        rows = tuple((model.name, model.title) for model in catalog.models())
        print_table(Table("models", "", (Heading("Model"), Heading("Question")), rows))


def _parameter_table(model: Model) -> Table:
    rows = tuple(
        (form.name, form.default_text, form.accepts, form.help) for form in describe(model.parameters)
    )
    return Table("parameters", "", tuple(map(Heading, ("Parameter", "Default", "Takes", "Meaning"))), rows)


def _plain(model: Model) -> dict[str, Any]:
    about = {key: getattr(model, key) for key in ("name", "title", "group", "answers", "needs")}
    return {
        **about,
        "objective": model.objective.label,
        "parameters": [asdict(form) for form in describe(model.parameters)],
        "metrics": {key: heading.label for key, heading in model.metrics.items()},
    }
