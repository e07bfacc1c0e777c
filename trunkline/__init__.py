"""Trunkline's Python API.

    network = trunkline.load("example:usa-mpls")
    plan = trunkline.solve(network, "tunnels", paths=8)
    print(plan.summary)

Names are imported when first used, so that the window and `--help` start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from trunkline.api import *  # noqa: F403

__version__ = "0.1.0"


def __getattr__(name: str) -> Any:
    api = import_module("trunkline.api") if name == "__all__" or not name.startswith("_") else None
    if api is None or name not in (*api.__all__, "__all__"):
        raise AttributeError(f"module 'trunkline' has no attribute '{name}'")
    return getattr(api, name)


def __dir__() -> list[str]:
    return [*import_module("trunkline.api").__all__, "__version__"]
