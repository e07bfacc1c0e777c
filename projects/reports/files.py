"""Writing a file whole or not at all."""

import os
from pathlib import Path
from uuid import uuid4

from planning.errors import InputError


def write_whole(path: Path, content: bytes) -> None:
    """What was at `path` stays as it was unless all of `content` reaches the disk."""
    draft = path.with_name(f".{uuid4().hex}.part")
    try:
        try:
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path} could not be written: {error.strerror}. Choose another place.") from None
