"""A model's LP or MILP as a file for another solver."""

from collections.abc import Mapping
from pathlib import Path

from planning import engine
from planning.errors import InputError, TrunklineError
from planning.network import Network


def export_program(network: Network, model: str, values: Mapping[str, object], path: Path) -> None:
    extension = path.suffix.lower()
    if extension not in (".lp", ".mps"):
        raise InputError(f"{path}: a model is exported as .lp or .mps.")
    problem = engine.program(network, model, values)
    try:
        if extension == ".lp":
            problem.writeLP(str(path))
        else:
            problem.writeMPS(str(path), with_objsense=True)
    except OSError as error:
        raise TrunklineError(f"{path} was not written: {error.strerror}.") from error
