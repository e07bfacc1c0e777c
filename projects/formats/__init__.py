"""Reading and writing networks."""

from pathlib import Path

from pydantic import TypeAdapter

from planning.network import Network


def load(path: Path) -> Network:
    return TypeAdapter(Network).validate_json(Path(path).read_bytes())
