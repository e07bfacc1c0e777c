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
    # Tools probe for private names, which must not set off the import.
    if name == "__all__" or not name.startswith("_"):
        api = import_module("trunkline.api")
        if name in (*api.__all__, "__all__"):
            return getattr(api, name)
    raise AttributeError(f"module 'trunkline' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*import_module("trunkline.api").__all__, "__version__"]
