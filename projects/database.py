"""Opening a project's SQLite file, and putting whatever goes wrong with it into the user's words."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from sqlite_utils import Database
from sqlite_utils.db import NotFoundError

from planning.errors import InputError, TrunklineError
from projects import migrations
from projects.schema import APPLICATION_ID, create_tables

_SQLITE = b"SQLite format 3\0"
_HEADER_SIZE = 100
_APPLICATION_ID_BYTES = slice(68, 72)
_BUSY = "another program is using it. Try again in a moment."
_READ_ONLY = "the file or its folder is read-only."
_CAUSES = {
    sqlite3.SQLITE_FULL: "the disk is full.",
    sqlite3.SQLITE_IOERR: "the disk is full or faulty.",
    sqlite3.SQLITE_READONLY: _READ_ONLY,
    sqlite3.SQLITE_PERM: _READ_ONLY,
    sqlite3.SQLITE_CANTOPEN: "its folder is missing or read-only.",
    sqlite3.SQLITE_BUSY: _BUSY,
    sqlite3.SQLITE_LOCKED: _BUSY,
}


class SaveError(TrunklineError):
    """A save did not happen. The file is as it was, and so is the project in memory."""


class ProjectChanged(SaveError):
    """Someone else has saved the file since it was opened."""


def is_project(path: Path) -> bool:
    """Whether a file is meant as a project, by its extension or its content."""
    if path.suffix.lower() == ".trunkline":
        return True
    try:
        return path.is_file() and _header(path).startswith(_SQLITE)
    except OSError:
        return False


@contextmanager
def reading(path: Path) -> Iterator[Database]:
    """A checked, up-to-date project in one read transaction. A file that is refused is left untouched."""
    try:
        header = _header(path)
        if not header.startswith(_SQLITE) or int.from_bytes(header[_APPLICATION_ID_BYTES]) != APPLICATION_ID:
            raise InputError(f"{path} is not a Trunkline project, or is damaged. It was left untouched.")
        with closing(_connect(path, "rw")) as db:
            _check(db, path)
            db.execute("begin")
            try:
                yield db
            except (ValueError, TypeError, LookupError, NotFoundError) as error:
                raise _damaged(path, str(error).partition("\n")[0] or "a row is missing") from error
    except OSError as error:
        raise InputError(f"{path} cannot be opened: {error.strerror}.") from error
    except sqlite3.Error as error:
        if cause := _CAUSES.get(_code(error)):
            raise InputError(f"{path} cannot be opened: {cause}") from error
        raise _damaged(path, str(error)) from error


@contextmanager
def updating(path: Path) -> Iterator[Database]:
    """One write transaction. SQLite's journal restores the old project if the program dies within it."""
    with _explained(path), closing(_connect(path, "rw")) as db:
        db.execute("begin immediate")
        yield db
        db.execute("commit")


@contextmanager
def creating(path: Path, overwrite: bool) -> Iterator[Database]:
    """A new project, built beside `path` and moved there only when it is whole."""
    path = path.resolve()
    draft = path.with_name(f".{uuid4().hex}.trunkline-draft")
    try:
        with _explained(path):
            with closing(_connect(draft, "rwc")) as db:
                db.execute("pragma journal_mode = memory")
                db.execute("begin immediate")
                create_tables(db)
                db.execute(f"pragma user_version = {migrations.current_version()}")
                yield db
                db.execute("commit")
            _move(draft, path, overwrite)
    finally:
        with suppress(OSError):
            draft.unlink()


def _connect(path: Path, mode: str) -> Database:
    uri = f"{path.resolve().as_uri()}?mode={mode}"
    return Database(sqlite3.connect(uri, uri=True, isolation_level=None, timeout=10), execute_plugins=False)


def _header(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEADER_SIZE)


def _check(db: Database, path: Path) -> None:
    version, current = migrations.stored_version(db), migrations.current_version()
    if version > current:
        raise InputError(
            f"{path} was saved by a newer Trunkline, in format {version}; this one reads up to format {current}. "
            "Update Trunkline to open it. The file was left untouched."
        )
    if version < 1:
        raise _damaged(path, "it has no format version")
    if (verdict := db.execute("pragma quick_check(1)").fetchone()[0]) != "ok":
        raise _damaged(path, verdict.splitlines()[-1])
    if version < current:
        migrations.migrate(db, path)


def _move(draft: Path, path: Path, overwrite: bool) -> None:
    taken = ProjectChanged(f"{path} was not saved: another window or script has just created it.")
    if not overwrite and path.exists():
        raise taken
    _settle_journal(path)
    if not overwrite:
        try:
            return os.link(draft, path)  # Unlike a rename, this fails if someone else got there first.
        except FileExistsError:
            raise taken from None
        except OSError:
            pass  # This file system has no hard links.
    return os.replace(draft, path)


def _settle_journal(path: Path) -> None:
    """A journal left by a killed save belongs to the old file, and would corrupt the one that replaces it."""
    journal = path.with_name(f"{path.name}-journal")
    if journal.exists():
        with suppress(sqlite3.DatabaseError), closing(_connect(path, "rw")) as old:
            migrations.stored_version(old)  # Any read makes SQLite roll the old file back.
        journal.unlink(missing_ok=True)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, OSError) as error:
        cause = f"{error.strerror}." if isinstance(error, OSError) else _CAUSES.get(_code(error), f"{error}.")
        raise SaveError(f"{path} was not saved: {cause}") from error


def _damaged(path: Path, detail: str) -> InputError:
    return InputError(f"{path} is damaged ({detail.rstrip('.')}). It was left untouched.")


def _code(error: sqlite3.Error) -> int:
    """The primary result code, which is the low byte of the extended one."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF
