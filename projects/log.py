"""The log of unexpected errors, which keeps tracebacks away from users."""

import traceback
from datetime import datetime
from pathlib import Path

from projects.folders import home

_MOST_BYTES = 1_000_000


def log_path() -> Path:
    return home() / "trunkline.log"


def record(error: BaseException) -> str:
    """Log an unexpected error, and return what to tell the user."""
    message = f"Trunkline met an unexpected error: {str(error) or type(error).__name__}"
    path = log_path()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists() and path.stat().st_size > _MOST_BYTES:
            path.replace(path.with_suffix(".old.log"))
        with path.open("a", encoding="utf-8", errors="replace") as log:
            log.write(f"{datetime.now():%Y-%m-%d %H:%M:%S}\n{''.join(traceback.format_exception(error))}\n")
    except OSError:
        return message
    return f"{message}\nThe details are in {path}"
