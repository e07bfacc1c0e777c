"""Bringing files, pasted rows and library networks into the window."""

from gui.importing.actions import import_file, import_text, open_file
from gui.importing.library import LibraryDialog

__all__ = ["LibraryDialog", "import_file", "import_text", "open_file"]
