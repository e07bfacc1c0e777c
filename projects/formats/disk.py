"""Reading a file within the size limit, and writing one so that it is whole or untouched."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from planning.errors import InputError, suggestion
from projects.formats import limits


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Choose a file in it.")
        size = path.stat().st_size
        limits.check_bytes(path.name, size, limits.FILE_BYTES)
        with path.open("rb") as file:
            # A pipe has no size, and may have no end.
            data = file.read() if size else file.read(limits.FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file.{_near(path)}") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror or error}.") from None
    limits.check_bytes(path.name, len(data), limits.FILE_BYTES)
    return data


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Open a new file beside `path`, which takes its place only once it is complete."""
    target = Path(os.path.realpath(path))
    partial = target.parent / f".{uuid.uuid4().hex}.partial"
    try:
        with partial.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.is_file():
            if not os.access(target, os.W_OK):
                raise InputError(f"{path} is read-only. Choose another name.")
            shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written: {error.strerror or error}. Choose another place."
        ) from None
    finally:
        with suppress(OSError):
            partial.unlink()


def _near(path: Path) -> str:
    try:
        return suggestion(path.name, os.listdir(path.parent))
    except OSError:
        return ""
