"""Charts stay inside their figure, keep their labels apart, and draw names as typed."""

from itertools import pairwise

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from planning.errors import InputError
from planning.exhibits import PERCENT, Chart, Heading, Series
from planning.progress import Event
from projects.reports.charts import draw_chart, page_height, save_figure
from projects.reports.convergence import draw_convergence, running_iterations

pytestmark = pytest.mark.filterwarnings("error")


def chart(kind, ticks, series=2):
    rows = tuple(
        Series(f"_$x^{s}", tuple((t + s) % 7 / 7 or None for t in range(len(ticks)))) for s in range(series)
    )
    return Chart("k", "Title", kind, Heading("Link"), Heading("Use", PERCENT), tuple(ticks), rows, limit=0.8)


def drawn(draw, height=3.0):
    figure = Figure((6.7, height))
    canvas = FigureCanvasAgg(figure)
    draw(figure)
    canvas.draw()
    return figure


@pytest.mark.parametrize("kind", ["bars", "stacked", "lines", "steps", "heat"])
@pytest.mark.parametrize(
    "ticks", [[1], range(200), [f"$\\bad{{ link with a rather long name {i}$" for i in range(14)]]
)
def test_nothing_is_clipped_and_level_labels_do_not_overlap(kind, ticks):
    described = chart(kind, ticks)
    figure = drawn(lambda f: draw_chart(f, described, "Mbit/s"), page_height(described, 6.7, 2.7))
    left, bottom, right, top = figure.get_tightbbox().extents
    assert min(left, bottom, 6.7 - right, figure.get_figheight() - top) >= 0
    for axis in (figure.axes[0].xaxis, figure.axes[0].yaxis):
        boxes = [label.get_window_extent() for label in axis.get_ticklabels() if not label.get_rotation()]
        assert not any(a.overlaps(b) for a, b in pairwise(boxes))


def test_a_series_keeps_a_name_that_matplotlib_would_hide_or_parse():
    figure = drawn(lambda f: draw_chart(f, chart("lines", [1, 2]), ""))
    assert [text.get_text() for text in figure.axes[0].get_legend().texts] == ["_$x^0", "_$x^1", "80%"]


def test_phases_follow_one_another_on_the_axis():
    events = [Event("a", 0, 0), Event("a", 10, 0), Event("b", 0, 0), Event("b", 5, 0), Event("done", 0, 0)]
    assert running_iterations(events).tolist() == [0, 10, 11, 16, 17]
    assert running_iterations([Event("a", 7, 0), Event("b", 8, 0), Event("a", 9, 0)]).tolist() == [7, 8, 9]


def test_convergence_shows_best_bound_gap_and_step():
    history = [
        Event("subgradient", i, 0, 100 - 50 / i, 100 + 50 / i, {"step": 1 / i}) for i in range(1, 5001)
    ]
    figure = drawn(lambda f: draw_convergence(f, history, Heading("Revenue"), "", dark=True))
    best, bound = figure.axes[0].lines
    assert (best.get_ydata()[-1], bound.get_ydata()[-1]) == (99.99, 100.01)
    assert [axes.get_title("left") for axes in figure.axes[1:]] == ["Gap", "Step size"]


@pytest.mark.parametrize("history", [[], [Event("paths", 0, 0)], [Event("done", 0, 0, 0.0, 0.0)]])
def test_a_history_with_little_in_it_still_draws(history):
    figure = drawn(lambda f: draw_convergence(f, history, Heading("Revenue"), ""))
    assert len(figure.axes) + len(figure.texts) == 1


def test_a_figure_is_saved_by_its_extension(tmp_path):
    figure = drawn(lambda f: draw_chart(f, chart("bars", [1, 2]), ""))
    save_figure(figure, tmp_path / "c.svg")
    save_figure(figure, tmp_path / "c.PNG")
    assert "<svg" in (tmp_path / "c.svg").read_text()
    assert (tmp_path / "c.PNG").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(InputError, match=r"\.svg or \.png"):
        save_figure(figure, tmp_path / "c.gif")


def test_long_names_leave_a_low_chart_room_for_its_bars():
    links = [f"Amsterdam-Frankfurt {i}" for i in range(18)]
    figure = drawn(lambda f: draw_chart(f, chart("bars", links), ""), height=2.3)
    assert figure.axes[0].get_position().height > 0.45


def test_names_too_many_to_show_are_counted_instead():
    (axes,) = drawn(lambda f: draw_chart(f, chart("steps", [f"Link {i}" for i in range(200)]), "")).axes
    assert axes.get_xlabel() == "Link 1 to 200"
    assert all(label.get_text() == f"{label.get_position()[0] + 1}" for label in axes.get_xticklabels())


def test_a_gap_that_never_moves_gets_no_chart_and_a_finished_run_of_one_value_gets_a_sentence():
    history = [Event("sizing", 1, 0, 12.0, 12.0), Event("sizing", 2, 0, 12.0, 12.0)]
    assert len(drawn(lambda f: draw_convergence(f, history, Heading("Cost"), "")).axes) == 1
    history.append(Event("done", 0, 0, 12.0, 12.0))
    (text,) = drawn(lambda f: draw_convergence(f, history, Heading("Cost"), "")).texts
    assert "nothing to chart" in text.get_text()
