"""The manual's commands and code run, its links lead somewhere, and its generated page is current."""

import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

from planning import catalog
from projects.runs.runner import run_model
from tests.networks import sketch
from trunkline.cli import run

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def steps(page):
    """Python blocks, and the commands that have no placeholder such as FILE."""
    for language, text in blocks(page):
        if language == "python":
            yield text
        for line in text.replace("\\\n", " ").splitlines():
            if line.startswith("trunkline ") and not re.search(r"[ \[/][A-Z]{4,}\b", line):
                yield shlex.split(line.partition(" > ")[0], comments=True)[1:]


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if any(steps(page))], ids=lambda page: page.stem)
def test_the_commands_and_code_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for step in steps(page):
        status = subprocess.call([sys.executable, "-c", step]) if isinstance(step, str) else run(step)
        assert status == 0, step


@each_page
def test_links_lead_to_pages_and_headings(page):
    prose = re.sub(r"```.*?```|`.*?`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings}


def test_the_parameter_reference_is_current():
    generator = runpy.run_path(str(ROOT / "packaging" / "parameters_page.py"))
    assert generator["PAGE"].read_text(encoding="utf-8") == generator["page"]()


def test_the_worked_example_is_a_model_that_another_package_can_add(install_model):
    (code,) = (text for language, text in blocks(ROOT / "docs" / "architecture.md") if language == "python")
    (install_model("single_path:SINGLE_PATH") / "single_path.py").write_text(code, encoding="utf-8")
    assert "single-path" in [model.name for model in catalog.models()]
    plan = run_model(sketch("A-B B-C A-C", {"A-C": 4.0}, capacity=10.0), "single-path", {"growth": 3}).plan
    assert plan.objective == approx(1.2) and plan.audit.passed
