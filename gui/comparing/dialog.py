"""The two comparisons that the window offers."""

from gui.comparing.runs import CompareRunsDialog
from gui.comparing.scenarios import CompareScenariosDialog

__all__ = ["CompareRunsDialog", "CompareScenariosDialog"]
