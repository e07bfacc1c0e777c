"""Input fields that a screen reader can name, for places with no label of their own."""

from collections.abc import Sequence

from PySide6.QtWidgets import QComboBox, QLineEdit


def choice(name: str, entries: Sequence[str] = ()) -> QComboBox:
    box = QComboBox()
    box.setAccessibleName(name)
    box.addItems(entries)
    return box


def text_field(name: str, placeholder: str) -> QLineEdit:
    field = QLineEdit(placeholderText=placeholder)
    field.setAccessibleName(name)
    return field
