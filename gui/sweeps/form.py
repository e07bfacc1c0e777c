"""Choosing what a sweep varies, and where its points run."""

from collections.abc import Mapping
from contextlib import suppress

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QSpinBox, QWidget

from gui.reporting.fields import choice, text_field
from gui.settings import settings
from gui.widgets import label, tooltip
from planning.machine import cores
from planning.model import Model
from planning.parameters import Form
from projects.runs.sweep_grid import Variation, read_variation, variables

_USUAL = {
    "capacity_scale": "1, 1.5, 2, 2.5, 3",
    "demand_scale": "0.5, 0.75, 1, 1.25, 1.5, 1.75, 2",
    "share_scale": "0.25, 0.5, 0.75, 1",
    "max_tunnels": "10, 20, 30, 40, 50",
    "failures": "links, nodes, links+nodes",
}


class VariationRow:
    """One thing to vary, and its values."""

    def __init__(self, model: Model, values: Mapping[str, object], optional: bool) -> None:
        self._forms, self._given = {form.name: form for form in variables(model.parameters)}, values
        self.key = choice("What to vary")
        self.key.setMaxVisibleItems(25)
        self.values = text_field("Values", "10, 20, 40  or  10..50:10")
        self.values.setToolTip("A list such as 10, 20, 40, or first..last:step, such as 10..50:10")
        if optional:
            self.key.addItem("Nothing else", "")
        for form in self._forms.values():
            self.key.addItem(form.title, form.name)
            self.key.setItemData(self.key.count() - 1, tooltip(form.help), Qt.ItemDataRole.ToolTipRole)
        self.key.currentIndexChanged.connect(self._suggest)
        self._suggest()

    @property
    def variation(self) -> Variation | None:
        return read_variation(self.key.currentData(), self.values.text()) if self.key.currentData() else None

    def choose(self, key: str, text: str) -> None:
        if (place := self.key.findData(key)) >= 0:
            self.key.setCurrentIndex(place)
            self.values.setText(text)

    def _suggest(self) -> None:
        form = self._forms.get(self.key.currentData())
        self.values.setEnabled(form is not None)
        self.values.setText(_suggestion(form, self._given.get(form.name, form.default)) if form else "")


class SweepForm(QWidget):
    """It opens as it was last run for this model, so that Run resumes a sweep that was stopped."""

    def __init__(self, model: Model, values: Mapping[str, object]) -> None:
        super().__init__()
        self._remembered = f"sweep/{model.name}"
        self.rows = VariationRow(model, values, False), VariationRow(model, values, True)
        if model.group == "Decide what to buy":
            # Such a model chooses the capacities itself, so scaling them would mostly chart a flat line.
            budget = model.parameters.model_fields.get("budget")
            given = values.get("budget") or (budget and budget.default)
            self.rows[0].key.setCurrentIndex(self.rows[0].key.findData("budget" if given else "demand_scale"))
        self.workers = QSpinBox(minimum=1, maximum=max(64, cores()), value=cores())
        self.workers.setAccessibleName("Points at once")
        self.scheduler = text_field("Dask scheduler", "This computer")
        self.scheduler.setToolTip("The address of a Dask scheduler, such as tcp://127.0.0.1:8786")
        self.scheduler.textChanged.connect(lambda text: self.workers.setEnabled(not text.strip()))
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        places = (("Vary", "Points at once", self.workers), ("and", "Dask cluster", self.scheduler))
        for line, (each, (lead, title, field)) in enumerate(zip(self.rows, places, strict=True)):
            widgets = (label(lead), each.key, label("over"), each.values, label(f"    {title}"), field)
            for column, widget in enumerate(widgets):
                grid.addWidget(widget, line, column)
            key, _, text = str(settings().value(f"{self._remembered}/{line}", "")).partition("=")
            each.choose(key, text)
        grid.setColumnStretch(3, 3)
        grid.setColumnStretch(5, 1)

    @property
    def variations(self) -> tuple[Variation, ...]:
        return tuple(filter(None, (each.variation for each in self.rows)))

    def remember(self) -> None:
        for line, each in enumerate(self.rows):
            settings().setValue(
                f"{self._remembered}/{line}", f"{each.key.currentData()}={each.values.text()}"
            )


def _suggestion(form: Form, value: object) -> str:
    """Values worth trying: every choice, or some on either side of the present one."""
    if form.name in _USUAL:
        return _USUAL[form.name]
    if form.kind in ("choice", "flag"):
        return ", ".join(form.choices or ("no", "yes"))
    if isinstance(value, str):  # As it was typed in the Plan panel.
        with suppress(ValueError):
            value = float(value)
    if not isinstance(value, int | float) or not value:
        return ""
    around = (value * factor for factor in (0.5, 0.75, 1, 1.5, 2))
    tried = dict.fromkeys(round(number) if form.kind == "integer" else round(number, 9) for number in around)
    low, high = form.minimum or 0, form.maximum or max(tried)
    return ", ".join(f"{number:.12g}" for number in tried if low <= number <= high and number)
