"""What the window does around a run: start it, follow it, show its result, or offer what it lacks."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject

from gui.runs.controller import RunController
from gui.tables import generate
from gui.tables.fields import ask_for_value
from gui.widgets import finish_typing
from planning.columns import TABLES, column
from planning.errors import MissingData, TrunklineError
from planning.wording import percent
from projects.record import Run

if TYPE_CHECKING:
    from gui.window import MainWindow


class RunFlow(QObject):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window = window
        self.controller = RunController(window.document)
        self.controller.started.connect(self._started)
        self.controller.progressed.connect(self._progressed)
        self.controller.ended.connect(self._ended)
        self.controller.finished.connect(self._finished)
        self.controller.refused.connect(self._refused)

    def start(self) -> None:
        window = self._window
        finish_typing(window)
        window.notice.hide()
        self.controller.start(window.plan.model, window.plan.form.values())

    def _started(self) -> None:
        window, job = self._window, self.controller.job
        assert job is not None
        window.drawer.running = True
        window.drawer.progress.begin(job.model.objective, job.network.unit, "Starting…")
        window.drawer.setCurrentWidget(window.drawer.progress)
        window.show_job(job.model.title)

    def _progressed(self) -> None:
        if (job := self.controller.job) is not None and job.history:
            self._window.drawer.progress.show_history(job.history)
            gap = job.history[-1].gap
            self._window.show_job(job.model.title + ("" if gap is None else f" · gap {percent(gap)}"))

    def _ended(self) -> None:
        self._window.drawer.running = False
        self._window.show_job(None)

    def _finished(self, run: Run) -> None:
        self._window.drawer.progress.chart.when_at_rest(partial(self._present, run))

    def _present(self, run: Run) -> None:
        window, document = self._window, self._window.document
        if run not in document.runs:
            return  # Another project was opened meanwhile.
        if run.scenario == document.scenario.key and not document.is_outdated(run):
            self._show(run)
        else:
            # The user has moved on, and the map must not change under their hands.
            where = (
                "on the network as it was" if run.scenario == document.scenario.key else "in another scenario"
            )
            text = f"Run {run.number} has finished, {where}. {run.plan.summary}"
            window.drawer.progress.show_history(run.history)
            window.drawer.progress.headline.setText(text)
            window.notice.say(text, offer="Show", act=partial(self._show, run))
        if run.plan.reason:
            window.notice.say(run.plan.reason, "error" if not run.plan.found else "warning")

    def _show(self, run: Run) -> None:
        drawer, document = self._window.drawer, self._window.document
        document.show_run(run)
        if run.plan.found and run.plan.states[0].lightpaths:
            document.set_layer("stacked")
        if drawer.currentWidget() is drawer.progress:
            drawer.setCurrentWidget(drawer.summary)

    def _refused(self, error: TrunklineError) -> None:
        window = self._window
        window.drawer.progress.headline.setText("The model did not run.")
        table = next((t for t in TABLES if isinstance(error, MissingData) and t == error.table), None)
        if table is None or not isinstance(error, MissingData):
            window.notice.say(str(error), "error")
            window.plan.form.point_out(str(error))
            return
        window.drawer.setCurrentWidget(window.drawer.tables[table])
        offer, fill = "", None
        if error.field and error.names:
            lacking = column(table, error.field)
            offer = f"Set one {lacking.label.lower()} for them…"
            fill = partial(ask_for_value, window, window.document, lacking, error.names)
        elif table == "demands":
            offer, fill = "Generate demands…", partial(generate.generate_demands, window, window.document)
        window.notice.say(
            str(error), "warning", offer, (lambda: self.start() if fill() else None) if fill else None
        )
