"""Input fields that a screen reader can name, for places with no label of their own."""

from collections.abc import Sequence

from PySide6.QtWidgets import QComboBox, QLineEdit

from gui.widgets import named


def choice(name: str, entries: Sequence[str] = ()) -> QComboBox:
    box = named(QComboBox(), name)
    box.addItems(entries)
    return box


def text_field(name: str, placeholder: str) -> QLineEdit:
    return named(QLineEdit(placeholderText=placeholder), name)
