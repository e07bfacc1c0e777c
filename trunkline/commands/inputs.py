"""The arguments that several commands share, and how they are read."""

import json
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from planning.errors import InputError
from projects.formats import ReadOptions
from projects.sources import Source, open_source
from projects.store import Project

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
    decimal: Any = None,
    encoding: str | None = None,
    quiet: bool = False,
) -> Source:
    """Open INPUT, and say on standard error what was assumed or left out."""
    if decimal not in (None, ".", ","):
        raise InputError(f'--decimal must be . or , not "{decimal}".')
    found = open_source(source, demands, scenario, ReadOptions(decimal=decimal, encoding=encoding))
    for note in () if quiet else found.notes:
        tell(f"Note: {note}")
    return found


def key_values(pairs: list[str] | None, flag: str = "--set") -> dict[str, str]:
    values = {}
    for pair in pairs or ():
        key, equals, value = pair.partition("=")
        if not equals or not key.strip():
            raise InputError(f"{flag} {pair}: expected KEY=VALUE.")
        values[key.strip()] = value
    return values


def require_writable(path: Path | None, project: bool = False) -> None:
    """Refuse an output before a long run, not after it."""
    if path is None:
        return
    if path.is_dir() or not path.absolute().parent.is_dir():
        raise InputError(
            f"{path} cannot be written: {'it is a folder' if path.is_dir() else 'no such folder'}."
        )
    if project and path.exists():
        Project.open(path)


def require_pdf_name(pdf: Path | None) -> None:
    if pdf and pdf.suffix.lower() != ".pdf":
        raise InputError(
            f"--pdf {pdf}: the name must end in .pdf. `trunkline report` writes the other formats."
        )


def tell(message: str) -> None:
    """Progress and warnings go to standard error, to keep standard output for results."""
    print(message, file=sys.stderr, flush=True)


def print_json(value: object) -> None:
    print(json.dumps(value, indent=1 if sys.stdout.isatty() else None, allow_nan=False))


@contextmanager
def interruptible() -> Iterator[Callable[[], bool]]:
    """Make Ctrl+C mean Stop, which keeps the best plan."""
    pressed = threading.Event()
    usual = signal.signal(signal.SIGINT, lambda *_: pressed.set())
    try:
        yield pressed.is_set
    finally:
        signal.signal(signal.SIGINT, usual)
