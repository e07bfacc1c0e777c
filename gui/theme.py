"""Light and dark colours, following the system unless the user chooses, and icons that match them."""

from dataclasses import asdict, dataclass
from importlib.resources import files
from string import Template

import qtawesome
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QIcon, QPalette
from PySide6.QtWidgets import QApplication

from gui.settings import settings

CHOICES = ("system", "light", "dark")


@dataclass(frozen=True)
class Colours:
    window: str
    base: str
    stripe: str
    button: str
    line: str
    outline: str
    text: str
    quiet: str
    faint: str
    accent: str
    chosen: str
    good: str
    warning: str
    error: str
    warning_wash: str
    error_wash: str


LIGHT = Colours(
    window="#f3f5f8",
    base="#ffffff",
    stripe="#f8fafc",
    button="#fbfcfd",
    line="#d5dae2",
    outline="#b0b6c0",
    text="#1c2430",
    quiet="#5b6676",
    faint="#9aa3b0",
    accent="#1f66c1",
    chosen="#d8e7fa",
    good="#187a4a",
    warning="#9a5b00",
    error="#b9261c",
    warning_wash="#fff3d6",
    error_wash="#fde6e4",
)
DARK = Colours(
    window="#22272f",
    base="#191d24",
    stripe="#1e232b",
    button="#2d343e",
    line="#3a424e",
    outline="#566070",
    text="#e4e8ee",
    quiet="#a0aab8",
    faint="#6b7583",
    accent="#3d86e0",
    chosen="#27446a",
    good="#5bc98f",
    warning="#f0b95a",
    error="#ff8a80",
    warning_wash="#43371c",
    error_wash="#4a2524",
)

# Icons read these each time that they are painted, so changing them in place recolours every icon.
_INK, _FADED_INK = QColor(LIGHT.text), QColor(LIGHT.faint)


def is_dark() -> bool:
    return QGuiApplication.palette().window().color().lightness() < 128


def colours() -> Colours:
    return DARK if is_dark() else LIGHT


def icon(name: str, colour: str | None = None) -> QIcon:
    """A Material Design icon, in the theme's ink unless a colour is given."""
    drawn: QIcon = qtawesome.icon(f"mdi6.{name}", color=colour or _INK, color_disabled=_FADED_INK)
    return drawn


def application_icon() -> QIcon:
    return QIcon(str(files("gui") / "icon.svg"))


def chosen_theme() -> str:
    return str(settings().value("theme", "system"))


def choose_theme(choice: str) -> None:
    settings().setValue("theme", choice)
    apply_theme()


def apply_theme() -> None:
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    system_is_dark = application.styleHints().colorScheme() == Qt.ColorScheme.Dark
    shades = DARK if {"light": False, "dark": True}.get(chosen_theme(), system_is_dark) else LIGHT
    _INK.setRgb(QColor(shades.text).rgb())
    _FADED_INK.setRgb(QColor(shades.faint).rgb())
    application.setPalette(_palette(shades))
    sheet = (files("gui") / "style.qss").read_text(encoding="utf-8")
    application.setStyleSheet(Template(sheet).substitute(asdict(shades)))


def _palette(shades: Colours) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(shades.button), QColor(shades.window))
    texts = (role.WindowText, role.Text, role.ButtonText, role.ToolTipText, role.HighlightedText)
    for part, colour in {
        **dict.fromkeys(texts, shades.text),
        role.Base: shades.base,
        role.AlternateBase: shades.stripe,
        role.ToolTipBase: shades.base,
        role.PlaceholderText: shades.faint,
        role.Highlight: shades.accent,
        role.HighlightedText: "#ffffff",
        role.Accent: shades.accent,
        role.Link: shades.accent,
        role.Mid: shades.line,
    }.items():
        palette.setColor(part, QColor(colour))
    for part in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, part, QColor(shades.faint))
    return palette
