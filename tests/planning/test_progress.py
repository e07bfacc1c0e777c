"""A run's clock."""

from types import SimpleNamespace

import pytest

from planning.plan import Plan
from planning.progress import Progress


@pytest.mark.parametrize(("to_stream", "left"), [(2.0, 6.0), (5.0, 2.0)], ids=["all of it", "up to a limit"])
def test_the_time_that_a_plan_takes_to_stream_is_kept_back_for_the_last(monkeypatch, to_stream, left):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr("planning.progress.time", SimpleNamespace(monotonic=lambda: clock.now))
    progress = Progress(10.0, on_plan=lambda _: setattr(clock, "now", to_stream))
    progress.offer(Plan)
    assert (progress.remaining, progress.over) == (left, False)
    clock.now += left
    assert progress.over
