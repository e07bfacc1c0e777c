"""What the window remembers between launches."""

from pathlib import Path

from PySide6.QtCore import QByteArray, QSettings

from projects.folders import home

_MOST_RECENT = 8


def settings() -> QSettings:
    return QSettings(str(home() / "window.ini"), QSettings.Format.IniFormat)


def recent_projects() -> list[Path]:
    lines = str(settings().value("recent", "")).splitlines()
    return [path for path in map(Path, lines) if path.exists()]


def remember_project(path: Path) -> None:
    paths = dict.fromkeys([path.absolute(), *recent_projects()])
    settings().setValue("recent", "\n".join(map(str, list(paths)[:_MOST_RECENT])))


def last_folder() -> Path:
    return Path(str(settings().value("folder", str(Path.cwd()))))


def remember_folder(of: Path) -> None:
    settings().setValue("folder", str(of.absolute().parent))


def layout(key: str) -> QByteArray:
    """Empty if none was kept, which Qt declines to restore."""
    value = settings().value(key)
    return value if isinstance(value, QByteArray) else QByteArray()


def remember_layout(key: str, state: QByteArray) -> None:
    settings().setValue(key, state)
