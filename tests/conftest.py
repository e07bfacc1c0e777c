"""Settings for every test: no screen, no trace in the user's folders, and the same examples each run."""

import os

import pytest
from hypothesis import HealthCheck, settings

from planning import catalog

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """Keep settings, logs and recovery files out of the real user's folders."""
    monkeypatch.setenv("TRUNKLINE_HOME", str(tmp_path_factory.mktemp("home")))


@pytest.fixture
def install_model(tmp_path_factory, monkeypatch):
    """Register `module:NAME` under `trunkline.models`, as an installed package would."""
    folder = tmp_path_factory.mktemp("site")
    monkeypatch.syspath_prepend(folder)

    def install(target):
        package = folder / "extra_models-1.dist-info"
        package.mkdir()
        (package / "METADATA").write_text("Name: extra-models\nVersion: 1\n")
        (package / "entry_points.txt").write_text(f"[trunkline.models]\nextra = {target}\n")
        os.utime(folder, (1, 1))  # Python caches what a folder holds until its time changes.
        catalog._added.cache_clear()
        return folder

    yield install
    catalog._added.cache_clear()


@pytest.fixture
def stubborn_model(install_model):
    install_model("tests.stubborn:MODEL")
    return "stubborn"
