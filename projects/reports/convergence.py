"""The chart of a run's progress: best value and bound, the gap, and the step size or number of paths."""

from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from planning.exhibits import Heading
from planning.graph.arcs import Floats
from planning.progress import Event
from planning.wording import heading_text, percent
from projects.maps.fonts import set_fonts
from projects.reports.axes import (
    CHARACTER_INCHES,
    TEXT_SIZE,
    Theme,
    legend,
    number_ticks,
    reset_figure,
    show_message,
    style_axes,
)

_MOST_POINTS = 1500
_MOST_PHASES = 12
_SMALLEST_GAP = 1e-6
"""A closed gap is drawn here, since a logarithmic axis has no zero."""
_DETAILS = {"step": "Step size", "paths": "Paths"}


def draw_convergence(
    figure: Figure, history: Sequence[Event], objective: Heading, unit: str, dark: bool = False
) -> None:
    """Clear `figure` and draw the history on it. `unit` is the network's unit of bandwidth."""
    theme = reset_figure(figure, dark)
    events = _steps(history)
    if not any(event.best is not None or event.bound is not None for event in events):
        show_message(figure, theme, "No value has been reported.")
        return
    if events[-1].phase == "done" and not has_moved(events):
        show_message(figure, theme, "The first value found was also the last, so there is nothing to chart.")
        return
    x = running_iterations(events)
    phases = [(phase, x[next(run)[0]]) for phase, run in groupby(enumerate(events), lambda e: e[1].phase)]
    kept = np.unique(np.linspace(0, len(events) - 1, _MOST_POINTS).round().astype(int))
    x, events = x[kept], [events[i] for i in kept]

    side_charts = {"Gap": np.maximum(_floats([event.gap for event in events]), _SMALLEST_GAP)}
    side_charts |= {title: _floats([e.details.get(key) for e in events]) for key, title in _DETAILS.items()}
    side_charts = {
        title: values for title, values in side_charts.items() if len(np.unique(values[values > 0])) > 1
    }
    main, others, inches = _panels(figure, len(side_charts))
    _draw_values(main, theme, x, events, inches)
    main.set_ylabel(heading_text(objective, unit), wrap=True)
    number_ticks(main.yaxis, objective.unit)
    for axes, (title, values) in zip(others, side_charts.items(), strict=True):
        _draw_side_chart(axes, theme, title, x, values)
    margin = 0.02 * (x[-1] - x[0]) or 1
    for axes in (main, *others):
        axes.xaxis.set_major_locator(MaxNLocator(5 if axes is main else 3, integer=True, min_n_ticks=1))
        number_ticks(axes.xaxis)
        axes.set_xlim(x[0] - margin, x[-1] + margin)
    _mark_phases(main, theme, phases, x[-1], inches)
    set_fonts(figure)


def has_moved(history: Sequence[Event]) -> bool:
    """Whether the values moved at all, so that the chart would tell something."""
    steps = _steps(history)
    bests, bounds = {event.best for event in steps}, {event.bound for event in steps}
    return len(bests - {None}) > 1 or len(bounds - {None}) > 1


def running_iterations(events: Sequence[Event]) -> Floats:
    """Each event's place on one axis. A phase may go on counting, or start afresh."""
    places = [events[0].iteration]
    for before, event in pairwise(events):
        carries_on = event.iteration >= before.iteration
        places.append(places[-1] + max(1, event.iteration - (before.iteration if carries_on else 0)))
    return np.array(places, dtype=np.float64)


def _steps(history: Sequence[Event]) -> list[Event]:
    """A line of the log repeats the event before it."""
    return [event for event in history if not event.message]


def _floats(values: Sequence[float | None]) -> Floats:
    return np.array(values, dtype=np.float64)


def _panels(figure: Figure, side_charts: int) -> tuple[Axes, list[Axes], float]:
    """The main axes, the small ones, and the main one's width: in a row if the figure is a strip."""
    width, height = figure.get_size_inches()
    if not side_charts:
        return figure.add_subplot(), [], width
    if width > 2.6 * height:
        grid = figure.add_gridspec(1, 1 + side_charts, width_ratios=[2.6] + [1] * side_charts)
        row = [figure.add_subplot(grid[0, i]) for i in range(1 + side_charts)]
        return row[0], row[1:], width * 2.6 / (2.6 + side_charts)
    grid = figure.add_gridspec(2, side_charts, height_ratios=[2.2, 1])
    return figure.add_subplot(grid[0, :]), [figure.add_subplot(grid[1, i]) for i in range(side_charts)], width


def _draw_values(axes: Axes, theme: Theme, x: Floats, events: Sequence[Event], inches: float) -> None:
    style_axes(axes, theme, "Iteration")
    best, bound = _floats([e.best for e in events]), _floats([e.bound for e in events])
    axes.fill_between(x, best, bound, step="post", color=theme.color(0), alpha=0.1, linewidth=0)
    handles, names = [], []
    for index, (name, values) in enumerate({"Best plan": best, "Bound": bound}.items()):
        known = np.flatnonzero(~np.isnan(values))
        if len(known):
            style = "o--" if index else "o-"
            handles += axes.step(
                x, values, style, where="post", color=theme.color(index), lw=1.6, ms=4, markevery=[known[-1]]
            )
            names.append(name)
    legend(axes, theme, handles, names, inches)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.set_ylim(_span(np.stack([best, bound])))


def _span(values: Floats) -> tuple[float, float]:
    """The range worth showing. The first values can be so far out that they would flatten all the rest."""
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    later = values[:, values.shape[1] // 10 :]
    if not np.isnan(later).all():
        bottom, top = float(np.nanmin(later)), float(np.nanmax(later))
        reach = max(2 * (top - bottom), 0.1 * abs(top)) or high - low
        low, high = max(low, bottom - reach), min(high, top + reach)
    # Never so narrow that rounding looks like a gap.
    margin = max(0.06 * (high - low), 0.002 * abs(high)) or 1.0
    return low - margin, high + margin


def _draw_side_chart(axes: Axes, theme: Theme, title: str, x: Floats, values: Floats) -> None:
    style_axes(axes, theme, "Iteration")
    axes.set_title(title, loc="left", color=theme.ink, fontsize=TEXT_SIZE)
    known = values > 0
    axes.step(x[known], values[known], where="post", color=theme.color(2), linewidth=1.3)
    if values[known].max() > 100 * values[known].min() and title != _DETAILS["paths"]:
        axes.set_yscale("log")
        axes.yaxis.set_major_locator(LogLocator(numticks=4))
        axes.yaxis.set_minor_locator(NullLocator())
    else:
        axes.set_ylim(0, 1.08 * values[known].max())
        axes.yaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10], integer=title == _DETAILS["paths"]))
    if title == "Gap":
        axes.yaxis.set_major_formatter(lambda gap, _: percent(gap if gap > 1.01 * _SMALLEST_GAP else 0))
    else:
        number_ticks(axes.yaxis)


def _mark_phases(
    axes: Axes, theme: Theme, phases: Sequence[tuple[str, float]], end: float, inches: float
) -> None:
    """Rule off each phase and name those with room for it. Phases that alternate would be mere stripes."""
    phases = [(name, start) for name, start in phases if name != "done"]
    if not 1 < len(phases) <= _MOST_PHASES:
        return
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + 0.1 * (high - low))
    per_inch = (end - phases[0][1]) / max(inches - 1, 1)
    for (name, start), until in zip(phases, [*(start for _, start in phases[1:]), end], strict=True):
        axes.axvline(start, color=theme.grid, linewidth=0.9, zorder=0)
        if until - start > (len(name) + 2) * CHARACTER_INCHES * per_inch:
            place = axes.get_xaxis_transform()
            label = axes.text(
                start + 0.05 * per_inch, 0.99, name, transform=place, va="top", size=7, color=theme.faint
            )
            label.set_bbox({"facecolor": theme.ground, "linewidth": 0, "pad": 1})
