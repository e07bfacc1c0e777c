"""The arguments that several commands share, and how they are read."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from planning.errors import InputError
from projects.formats import ReadOptions
from projects.sources import Loaded, open_source
from trunkline.commands.printing import tell_notes

Input = Annotated[
    str, typer.Argument(metavar="INPUT", help="A project, any importable file, example:NAME or topohub:NAME.")
]
ModelName = Annotated[str, typer.Option("--model", "-m", help="One of those that `trunkline models` lists.")]
Settings = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Set a parameter.")]
Demands = Annotated[Path | None, typer.Option(help="Replace the demands with this list or traffic matrix.")]
ScenarioName = Annotated[
    str | None, typer.Option("--scenario", help="A project's scenario; its first by default.")
]
Decimal = Annotated[
    str | None, typer.Option(help="The decimal mark, . or , where a file leaves it in doubt.")
]
Encoding = Annotated[str | None, typer.Option(help="A text file's code page, where it leaves that in doubt.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def read_input(
    source: str,
    demands: Path | None = None,
    scenario: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    quiet: bool = False,
) -> Loaded:
    """Open INPUT, and say on standard error what was assumed or left out."""
    loaded = open_source(source, demands, scenario, ReadOptions(decimal=decimal, encoding=encoding))
    if not quiet:
        tell_notes(loaded.notes)
    return loaded


def key_values(pairs: list[str] | None, flag: str = "--set") -> dict[str, str]:
    values = {}
    for pair in pairs or ():
        key, equals, value = pair.partition("=")
        if not equals or not key.strip():
            raise InputError(f"{flag} {pair}: expected KEY=VALUE.")
        values[key.strip()] = value
    return values


def require_writable(*paths: Path | None) -> None:
    """Refuse an output before a long run, not after it."""
    for path in filter(None, paths):
        if path.is_dir():
            raise InputError(f"{path} cannot be written: it is a folder.")
        if not path.absolute().parent.is_dir():
            raise InputError(f"{path} cannot be written: no such folder.")


def require_pdf_name(pdf: Path | None) -> None:
    if pdf and pdf.suffix.lower() != ".pdf":
        raise InputError(
            f"--pdf {pdf}: the name must end in .pdf. `trunkline report` writes the other formats."
        )


@contextmanager
def interruptible() -> Iterator[Callable[[], bool]]:
    """Make Ctrl+C mean Stop, which keeps the best plan."""
    pressed = threading.Event()
    usual = signal.signal(signal.SIGINT, lambda *_: pressed.set())
    try:
        yield pressed.is_set
    finally:
        signal.signal(signal.SIGINT, usual)
