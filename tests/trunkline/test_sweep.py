"""`trunkline sweep`, as a script would use it."""

import json

import pytest
from pypdf import PdfReader
from pytest import approx

from projects import formats
from projects.store import Project
from tests.networks import sketch
from trunkline.cli import run


@pytest.fixture
def sweep(tmp_path, capsys):
    path = tmp_path / "line.json"
    formats.write(sketch("A-B", {"A-B": 4}, capacity=10), path)

    def call(*arguments):
        status = run(["sweep", str(path), "--model", "igp", "--workers", "1", *map(str, arguments)])
        return status, *capsys.readouterr()

    return call


def test_json_lists_each_point_in_order(sweep):
    status, out, _ = sweep("--vary", "demand_scale=1,2", "--vary", "capacity_scale=1,4", "--json")
    results = json.loads(out)
    assert status == 0
    assert results[1]["point"] == {"demand_scale": 1, "capacity_scale": 4}
    assert [result["objective"] for result in results] == approx([0.4, 0.1, 0.8, 0.2])


def test_a_saved_sweep_resumes_and_reports(sweep, tmp_path):
    project, pdf = tmp_path / "p.trunkline", tmp_path / "p.pdf"
    sweep("--vary", "demand_scale=1,2", "--save", project)
    status, out, err = sweep("--vary", "demand_scale=1..3", "--save", project, "--pdf", pdf)
    assert (status, err.count("from the project")) == (0, 2)
    runs = Project.open(project).runs
    assert [kept.plan.objective for kept in runs] == approx([0.4, 0.8, 1.2])
    assert len({kept.point.sweep for kept in runs}) == 1
    assert "from 120% (demand scale 3) to 40% at best" in out
    assert "against demand scale" in PdfReader(pdf).pages[0].extract_text()


@pytest.mark.parametrize("varied", ["demand_scale", "speed=1,2", "demand_scale=1,x"])
def test_bad_usage_exits_with_2_and_saves_nothing(sweep, tmp_path, varied):
    status, out, err = sweep("--vary", varied, "--save", tmp_path / "p.trunkline")
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert not (tmp_path / "p.trunkline").exists()
