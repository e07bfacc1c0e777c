"""Editing in the tables and the inspector."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from gui.document import Document
from gui.tables import generate
from gui.tables.model import type_into
from planning import generators
from planning.columns import TABLES, columns
from planning.selection import Selection
from planning.validation import validate
from projects.record import Scenario
from tests.everything import EVERYTHING
from tests.networks import sketch

LINE = sketch("A-B B-C", {"A-B": 30.0, "A-C": 4.0, "B-C": 100.0}, capacity=10.0)


@pytest.fixture
def user(launch):
    user = launch()
    user.window.files.open_network(LINE)
    return user


def volumes(user):
    return {demand.name: demand.volume for demand in user.document.network.demands}


def test_a_bad_value_is_refused_with_its_place_and_cause(user):
    user.edit("demands", 1, "volume", "-3")
    assert 'demand "A-C": volume must be at least 0' in user.window.notice.text
    assert user.document.network is LINE


def test_edits_reach_the_right_row_when_sorted_and_filtered(user):
    panel = user.tab(user.window.drawer.tables["demands"])
    panel.grid.sortByColumn(3, Qt.SortOrder.DescendingOrder)
    user.type("c", panel.filter)
    assert [panel.model.row_at(at).name for at in range(panel.model.rowCount())] == ["B-C", "A-C"]
    user.edit("demands", 0, "volume", "1")
    assert volumes(user) == {"A-B": 30, "A-C": 4, "B-C": 1}


def test_selection_is_shared_with_the_map_and_the_inspector(user):
    user.settle()
    user.on_map("B")
    nodes = user.window.drawer.tables["nodes"]
    assert user.window.drawer.currentWidget() is nodes and nodes.grid.chosen_positions() == [1]
    user.type("Berlin", user.window.inspector.fields["name"])
    assert user.document.network.link("A-B").target == "Berlin" and user.document.selection.nodes == {
        "Berlin"
    }


def test_deleting_says_what_goes_with_it(user):
    user.cell(user.tab(user.window.drawer.tables["nodes"]).grid, 0, 0)
    user.expect("Delete")
    user.press("Del")
    assert user.asked == ["Deleting 1 node also deletes 1 link and 2 demands."] and volumes(user) == {
        "B-C": 100
    }


def test_a_spreadsheets_column_and_rows_paste_in(user):
    grid = user.tab(user.window.drawer.tables["demands"]).grid
    user.cell(grid, 1, 3)
    QApplication.clipboard().setText("7\r\n1G\r\n")
    user.press("Ctrl+V")
    assert volumes(user) == {"A-B": 30, "A-C": 7, "B-C": 1000}
    QApplication.clipboard().setText("Name\tFrom\tTo\tMbps\nback\tC\ta\t2\n")
    user.press("Ctrl+V")
    user.settle()
    assert volumes(user) == {"A-B": 30, "A-C": 7, "B-C": 1000, "back": 2}


@pytest.mark.parametrize("table", TABLES)
def test_whole_rows_copy_and_paste_back_unchanged(user, table):
    user.window.files.open_network(EVERYTHING)
    user.cell(user.tab(user.window.drawer.tables[table]).grid, 0, 0)
    user.press("Ctrl+A")
    user.press("Ctrl+C")
    if table != "nodes":
        user.document.delete(Selection.of(table, [EVERYTHING.rows(table)[-1].name]))
    user.press("Ctrl+V")
    user.settle()
    assert user.document.network.rows(table) == EVERYTHING.rows(table)


def test_the_matrix_edits_and_adds_demands(user):
    panel = user.tab(user.window.drawer.tables["demands"])
    user.click(next(b for b in panel.findChildren(type(panel.set_button)) if b.text() == "Matrix"))
    for source, target, text in ((0, 2, "9"), (2, 0, "6")):
        user.cell(panel.matrix, source, target)
        user.press("F2")
        user.type(text)
    assert volumes(user) == {"A-B": 30, "A-C": 9, "B-C": 100, "C-A": 6}


def test_demands_and_failures_are_generated(user):
    user.expect("5")
    generate.generate_demands(user.window, user.document)
    user.expect("2")
    generate.scale_demands(user.window, user.document)
    assert len(volumes(user)) == 6 and sum(volumes(user).values()) == 60
    generate.generate_failures(user.document, "links")
    user.document.select(Selection.of("links", ["A-B", "B-C"]))
    user.expect("storm")
    generate.failure_from_selection(user.window, user.document)
    assert [dict(f.links) for f in user.document.network.failures] == [
        {"A-B": 0},
        {"B-C": 0},
        {"A-B": 0, "B-C": 0},
    ]


def test_clicking_a_problem_selects_its_cause(user):
    user.edit("links", 1, "capacity", " ")
    problems = user.tab(user.window.drawer.problems)
    user.until(lambda: problems.problems)
    user.document.select(Selection())
    user.click(problems.viewport(), problems.visualItemRect(problems.item(0)).center())
    assert user.document.selection == Selection.of("links", ["B-C"])


STEPS = st.tuples(
    st.sampled_from(["type", "type", "type", "delete", "generate", "duplicate"]),
    st.sampled_from(TABLES),
    st.integers(0, 99),
    st.sampled_from(["", "7", "0.5", "-1", "007", "hut", "f1", "yes", "<i>"]),
)


@given(st.lists(STEPS, max_size=25))
def test_any_edits_leave_a_valid_network_and_undo_to_the_start(qapp, steps):
    document, start = Document(), (Scenario("Base", EVERYTHING),)
    document.load(start)
    for kind, table, number, text in steps:
        rows = document.network.rows(table)
        if kind == "generate":
            document.edit("", lambda network: generators.generate_demands(network, "uniform", 1.0))
        elif kind == "duplicate":
            copy = Scenario(f"copy {number}", document.network)
            document.set_scenarios("", (*document.scenarios, copy), copy.key)
        elif rows and kind == "delete":
            document.delete(Selection.of(table, [rows[number % len(rows)].name]))
        elif rows:
            column = columns(table)[number % len(columns(table))]
            type_into(document, table, [(rows[number % len(rows)].name, column, text)])
        validate(document.network)
    end = document.scenarios
    document.undo_stack.setIndex(0)
    assert document.scenarios == start
    document.undo_stack.setIndex(document.undo_stack.count())
    assert document.scenarios == end


def test_a_new_row_is_scrolled_into_sight(user):
    user.window.open_source("example:europe")
    grid = user.tab(user.window.drawer.tables["nodes"]).grid
    generate.add_row(grid, user.document, "nodes")
    user.settle()
    assert grid.viewport().rect().contains(grid.visualRect(grid.model().index(15, 0)).center())
