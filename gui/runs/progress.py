"""The Progress tab: best value and bound as they converge, and the log."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtWidgets import QPlainTextEdit, QSplitter, QWidget

from gui.results.figure import FigureView
from gui.widgets import label, named, row, stack
from planning.exhibits import Heading
from planning.progress import Event
from planning.wording import quantity

_SECONDS_BETWEEN_LINES = 1.0


class ProgressPanel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.events_shown = 0
        self._logged = Event("", 0, 0.0)
        self._objective, self._unit = Heading(""), ""
        self.headline = label(wrap=True)
        self.chart = FigureView("A run's best value and bound are drawn here as they converge.")
        self.log = named(QPlainTextEdit(readOnly=True, maximumBlockCount=2000), "Log")
        self.log.setProperty("role", "log")
        halves = QSplitter()
        halves.addWidget(self.chart)
        halves.addWidget(self.log)
        halves.setSizes([660, 370])
        layout = stack(row(self.headline, margin=6), halves, spacing=0)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def begin(self, objective: Heading, unit: str, headline: str = "") -> None:
        self._objective, self._unit = objective, unit
        self.events_shown, self._logged = 0, Event("", 0, 0.0)
        self.headline.setText(headline)
        self.log.clear()
        self.chart.show_figure(None)

    def show_history(self, history: Sequence[Event]) -> None:
        """`history` starts with the events already shown."""
        history = tuple(history)
        if len(history) == self.events_shown:
            return
        if lines := [line for event in history[self.events_shown :] if (line := self._line(event))]:
            self.log.appendPlainText("\n".join(lines))
        self.events_shown = len(history)
        latest = self._describe(history[-1])
        self.headline.setText(f"{latest[:1].upper()}{latest[1:]}, after {history[-1].seconds:.1f} s")
        objective, unit = self._objective, self._unit

        def draw(figure: Any, dark: bool) -> None:
            from projects.reports.convergence import draw_convergence

            draw_convergence(figure, history, objective, unit, dark)

        self.chart.show_figure(draw)

    def _line(self, event: Event) -> str:
        """Every message and each new phase, but otherwise about a line a second."""
        due = (
            event.phase != self._logged.phase
            or event.seconds >= self._logged.seconds + _SECONDS_BETWEEN_LINES
        )
        if not event.message and not due:
            return ""
        if not event.message:
            self._logged = event
        return f"{event.seconds:.1f} s  {event.message or self._describe(event)}"

    def _describe(self, event: Event) -> str:
        """In the objective's own unit, as on the chart and in the summary."""
        return event.describe(lambda value: quantity(value, self._objective.unit, self._unit))
