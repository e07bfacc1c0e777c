"""Where Trunkline keeps a user's settings, log and recovery files."""

import os
from pathlib import Path

from platformdirs import user_state_path


def home() -> Path:
    """The platform's usual place, unless TRUNKLINE_HOME names another."""
    chosen = os.environ.get("TRUNKLINE_HOME")
    return Path(chosen) if chosen else user_state_path("trunkline", appauthor=False)
