"""Reports: runs become one description, which is rendered as PDF, HTML or a workbook.

    runs ─ contents ─▶ Report (outline) ─▶ pdf, webpage or workbook

`tables`, `figures` and `charts` also serve the window, so that both show the same thing.
"""

from projects.reports.options import SECTIONS, ReportOptions
from projects.reports.writing import write_report

__all__ = ["SECTIONS", "ReportOptions", "write_report"]
