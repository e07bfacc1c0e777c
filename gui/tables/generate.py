"""Dialogs that fill a table: a new row, generated demands and failures, and class distortions."""

from dataclasses import replace
from itertools import combinations_with_replacement
from typing import Any

from PySide6.QtWidgets import QCheckBox, QComboBox, QWidget

from gui.dialogs import FormDialog
from gui.document import Document
from planning import edits, generators
from planning.columns import ROW_TYPES, column
from planning.errors import InputError
from planning.graph.failures import failures_of_kind
from planning.mpls.streams.presets import PRESETS
from planning.network import ClassDistortion, Failure, Network, Node, TableName
from planning.selection import Selection
from planning.wording import count, number
from projects.formats.cells import format_cell, parse_cell

_MOST_CLASSES = 6


def add_row(parent: QWidget, document: Document, table: TableName) -> None:
    """Add a row and select it. A link, fiber or demand first asks for its ends."""
    network = document.network
    if table in ("nodes", "failures"):
        name = edits.fresh_name(f"New {table[:-1]}", network.index(table))
        blank = Node(name) if table == "nodes" else Failure(name)
        if document.edit(f"Add {table[:-1]}", lambda n: edits.add_rows(n, table, [blank])):
            document.select(Selection.of(table, [name]))
        return
    nodes = [node.name for node in network.nodes if node.router or table == "fibers"]
    if len(nodes) < 2:
        document.refused.emit(f"A {table[:-1]} needs two nodes. Add them first.")
        return
    dialog = FormDialog(parent, f"Add a {table[:-1]}")
    ends = [QComboBox(), QComboBox()]
    likely = sorted(nodes, key=lambda node: node not in document.selection.nodes)
    for title, box, first in zip(("From", "To"), ends, likely, strict=False):
        box.addItems(sorted(nodes, key=str.casefold))
        box.setCurrentText(first)
        dialog.form.addRow(title, box)
    size = column(table, "volume" if table == "demands" else "capacity")
    amount = dialog.text_field(f"{size.label} ({network.unit})")

    def commit() -> None:
        source, target = (box.currentText() for box in ends)
        name = edits.fresh_name(f"{source}-{target}", document.network.index(table))
        make: Any = ROW_TYPES[table]
        new = make(name, source, target, parse_cell(size, amount.text(), network.unit))
        edited = edits.add_rows(document.network, table, [new])
        document.edit(f"Add {table[:-1]}", lambda _: edited)
        document.select(Selection.of(table, [name]))

    dialog.ask(commit)


def generate_demands(parent: QWidget, document: Document) -> bool:
    network = document.network
    among = document.selection.nodes if len(document.selection.nodes) > 1 else frozenset()
    which = f"the {len(among)} selected nodes" if among else "routers"
    dialog = FormDialog(parent, "Generate demands", f"Traffic between every pair of {which}.")
    pattern, classes, replacing = QComboBox(), QComboBox(), QCheckBox("Replace the present demands")
    pattern.addItem("Gravity: more between larger routers", "gravity")
    pattern.addItem("Uniform: the same for every pair", "uniform")
    classes.addItems(["One class", "Gold, silver and bronze"])
    dialog.form.addRow("Pattern", pattern)
    mean = dialog.text_field(f"Mean for a pair ({network.unit})", _modest_volume(network))
    dialog.form.addRow("Classes", classes)
    if network.demands:
        replacing.setChecked(True)
        dialog.form.addRow("", replacing)

    def commit() -> None:
        volume = parse_cell(column("demands", "volume"), mean.text(), network.unit)
        kinds = (generators.ONE_CLASS, generators.THREE_CLASSES)[classes.currentIndex()]
        old = Selection.of("demands", network.demand_index if replacing.isChecked() else ())
        edited = generators.generate_demands(
            edits.remove(network, old), pattern.currentData(), volume, kinds, among
        )
        document.edit("Generate demands", lambda _: edited)

    return dialog.ask(commit)


def _modest_volume(network: Network) -> str:
    """Enough to fill the links to roughly a third, if a path has about √n hops."""
    routers = max(2, sum(node.router for node in network.nodes))
    capacity = sum(link.capacity or 0.0 for link in network.links)
    volume = 2 * capacity / 4 / (routers * (routers - 1) * routers**0.5) or 100.0
    return format_cell(column("demands", "volume"), float(f"{volume:.2g}"))


def scale_demands(parent: QWidget, document: Document) -> None:
    chosen = document.selection.demands
    dialog = FormDialog(
        parent, "Scale demands", f"For {count(len(chosen or document.network.demands), 'demand')}."
    )
    factor = dialog.text_field("Multiply the volume by", "1.2")

    def commit() -> None:
        by = _plain_number(factor.text(), "The factor")
        edited = generators.scale_demands(document.network, by, chosen)
        document.edit(f"Scale demands by {number(by)}", lambda _: edited)

    dialog.ask(commit)


def set_stream_type(document: Document, kind: str) -> None:
    if not document.selection.demands:
        document.refused.emit(f"Select the demands that carry {kind} first.")
        return
    values = {"scv": PRESETS[kind].scv, "correlation": PRESETS[kind].correlation}
    changes = dict.fromkeys(document.selection.demands, values)
    document.edit(f"Mark demands as {kind}", lambda network: edits.set_fields(network, "demands", changes))


def edit_distortions(parent: QWidget, document: Document) -> None:
    network = document.network
    classes = sorted({demand.service_class for demand in network.demands if demand.service_class})
    if not 0 < len(classes) <= _MOST_CLASSES:
        document.refused.emit(
            f"This form needs the demands to be in 1 to {_MOST_CLASSES} classes. Fill in Class."
        )
        return
    about = "How much two streams disturb each other on one tunnel. An empty value is worked out from their traffic."
    dialog = FormDialog(parent, "Distortion between classes", about)
    known = {tuple(sorted((pair.first, pair.second))): f"{pair.value:.12g}" for pair in network.distortions}
    boxes = {
        pair: dialog.text_field(" with ".join(pair), known.get(pair, ""))
        for pair in combinations_with_replacement(classes, 2)
    }

    def commit() -> None:
        typed = [
            ClassDistortion(a, b, _plain_number(box.text(), f"{a} with {b}"))
            for (a, b), box in boxes.items()
            if box.text().strip()
        ]
        unseen = [pair for pair in network.distortions if not {pair.first, pair.second} <= set(classes)]
        document.edit("Change distortions", lambda n: replace(n, distortions=(*typed, *unseen)))

    dialog.ask(commit)


def _plain_number(text: str, what: str) -> float:
    try:
        return float(parse_cell(column("links", "cost"), text or "?", ""))
    except InputError:
        raise InputError(f'{what} must be a number, 0 or more, not "{text}".') from None


def generate_failures(document: Document, kind: str) -> None:
    def change(network: Network) -> Network:
        failures = list(failures_of_kind(network, kind))
        if not failures:
            raise InputError(f"The network has no {'SRLGs' if kind == 'srlgs' else kind}.")
        return edits.add_rows(
            network, "failures", [f for f in failures if f.name not in network.failure_index]
        )

    document.edit("Generate failures", change)


def failure_from_selection(parent: QWidget, document: Document) -> None:
    chosen = replace(document.selection, demands=frozenset(), failures=frozenset())
    if not chosen:
        document.refused.emit("Select the links, fibers or nodes that fail together first.")
        return
    names = sorted(chosen.nodes | chosen.links | chosen.fibers)
    dialog = FormDialog(parent, "Add a failure", f"Failing together: {chosen}.")
    name = dialog.text_field("Name", edits.fresh_name(" + ".join(names[:3]), document.network.failure_index))
    left = dialog.text_field("Fraction of capacity left", "0")

    def commit() -> None:
        fraction = _plain_number(left.text(), "The fraction")
        spans = (dict.fromkeys(sorted(part), fraction) for part in (chosen.links, chosen.fibers))
        failure = Failure(name.text().strip(), next(spans), next(spans), tuple(sorted(chosen.nodes)))
        edited = edits.add_rows(document.network, "failures", [failure])
        document.edit("Add failure", lambda _: edited)

    dialog.ask(commit)
