"""Settings for every test: no screen, no trace in the user's folders, and the same examples each run."""

import os

import pytest
from hypothesis import HealthCheck, settings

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
