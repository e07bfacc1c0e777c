"""Running sweeps: in the pool, on Dask, through failures, and again after Stop."""

import os
import socket
import time
from dataclasses import replace

import pytest
from pytest import approx

from planning import engine
from planning.errors import InputError
from projects.runs import sweep_cluster
from projects.runs.sweep import Sweep, read_variation, run_sweep
from tests.networks import changed, random_network, sketch
from tests.projects.runs.moody import moody  # noqa: F401

pytestmark = pytest.mark.usefixtures("moody")
ONE_LINK = sketch("A-B", {"A-B": 4}, capacity=10)


def sweep(model="moody", network=ONE_LINK, values=None, **varied):
    return Sweep(network, model, [read_variation(*pair) for pair in varied.items()], values or {})


def results(plans):
    return [replace(plan, seconds=0) for plan in plans]


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def cluster():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None, "processes": False}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as local:
        yield local.scheduler_address


def test_utilisation_follows_demand_over_capacity():
    runs = run_sweep(sweep("igp", demand_scale="1,2", capacity_scale="1,4"), workers=1)
    assert [run.plan.objective for run in runs] == approx([0.4, 0.1, 0.8, 0.2])
    assert [run.point.index for run in runs] == [0, 1, 2, 3]
    assert len({run.point.sweep for run in runs}) == 1


def test_results_are_the_same_serially_in_the_pool_and_on_dask(cluster):
    asked = sweep("tunnels", random_network(3, nodes=5, demands=8), max_tunnels="1,2,4", demand_scale="1,2")
    serial = results(engine.solve(point.network, "tunnels", point.parameters) for point in asked.points())
    assert len({plan.objective for plan in serial}) > 2
    assert results(run.plan for run in run_sweep(asked, workers=2)) == serial
    assert results(run.plan for run in run_sweep(asked, scheduler=cluster)) == serial


def test_a_failed_point_does_not_end_the_sweep():
    runs = run_sweep(sweep(mood="refuse,crash,raise,infeasible,fine"), workers=1)
    assert [run.plan.status for run in runs] == ["failed", "failed", "failed", "infeasible", "feasible"]
    assert "will not take" in runs[0].plan.reason
    assert "exit code 3" in runs[1].plan.reason
    assert [run.plan.parameters["mood"] for run in runs[:2]] == ["refuse", "crash"]


def test_a_network_that_no_point_takes_is_bad_input_and_nothing_is_kept():
    heard = []
    with pytest.raises(InputError, match="will not take"):
        run_sweep(
            sweep(values={"mood": "refuse"}, level="1,2"), workers=1, on_point=lambda *a: heard.append(a)
        )
    assert heard == []


def test_one_process_serves_every_point_and_stop_leaves_none():
    heard = []
    asked = sweep(mood="fine,linger", level="1,2")
    runs = run_sweep(
        asked, workers=1, on_point=lambda run, _: heard.append(run), should_stop=lambda: len(heard) > 1
    )
    assert [run.plan.objective for run in runs] == [4, 8]
    (pid,) = {run.plan.metrics["pid"] for run in runs}
    if os.name == "posix":
        with pytest.raises(ProcessLookupError):
            os.kill(pid, 0)


def test_a_sweep_resumes_from_the_points_that_are_known():
    first = run_sweep(sweep(level="1,2"), workers=1)
    news = {}
    runs = run_sweep(
        sweep(level="1,2,3"), first, on_point=lambda run, new: news.update({run.plan.objective: new})
    )
    assert news == {4: False, 8: False, 12: True}
    assert runs[:2] == first
    assert runs[2].point.sweep == first[0].point.sweep


def test_points_of_another_network_or_other_parameters_are_not_reused():
    first = run_sweep(sweep(level="1"))
    busier = changed(ONE_LINK, "demands", "A-B", volume=5)
    for other in (sweep(network=busier, level="1"), sweep(values={"seed": 1}, level="1")):
        (run,) = run_sweep(other, first)
        assert run.plan.metrics["pid"] != first[0].plan.metrics["pid"]
        assert run.point.sweep != first[0].point.sweep


def test_a_failed_point_is_tried_again_but_the_same_failure_is_kept_once():
    (good, bad) = run_sweep(sweep(mood="fine,refuse"), workers=1)
    flaky = replace(good, plan=replace(good.plan, status="failed", reason="It crashed."))
    news = []
    runs = run_sweep(
        sweep(mood="fine,refuse"), [flaky, bad], workers=1, on_point=lambda _, new: news.append(new)
    )
    assert news == [True, False]
    assert runs[0].plan.found


def test_stop_reaches_a_point_that_is_running_on_dask(cluster, tmp_path):
    trace = tmp_path / "lingering"
    asked = sweep(values={"trace": str(trace), "time_limit": 120}, mood="linger")
    assert run_sweep(asked, scheduler=cluster, should_stop=trace.exists) == ()
    wait_until(lambda: not trace.exists())


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(sweep_cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match=f'No Dask scheduler answers at "{address}"'):
            run_sweep(sweep(level="1"), scheduler=address)
