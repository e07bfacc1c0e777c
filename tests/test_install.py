"""The package, installed into a clean environment, and the bootstrap's advice."""

import os
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def script(name):
    """`packaging/` is not a package: that name belongs to a library."""
    return runpy.run_path(str(ROOT / "packaging" / name))


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_a_clean_install_solves_reports_and_opens_the_window(source, tmp_path):
    if source == "git" and not (ROOT / ".git").exists():
        pytest.skip("this copy is not a git repository")
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "env"], check=True)
    programs = tmp_path / "env" / ("Scripts" if os.name == "nt" else "bin")
    pip = [programs / "python", "-m", "pip", "--quiet"]
    target = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        subprocess.run([*pip, "wheel", "--no-deps", "-w", tmp_path, ROOT], cwd=tmp_path, check=True)
        (target,) = tmp_path.glob("trunkline-*.whl")
    subprocess.run(
        [*pip, "install", "-c", ROOT / "packaging" / "constraints.txt", target], cwd=tmp_path, check=True
    )
    script("standalone.py")["check"](programs / "trunkline")
    assert list((tmp_path / "env").rglob("gui/docs/tutorial.md"))


@pytest.mark.skipif(sys.platform != "linux", reason="Qt brings its own libraries elsewhere")
def test_a_user_who_is_not_root_gets_the_exact_command(monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: 1000)
    monkeypatch.setattr("shutil.which", lambda name: name == "dnf")
    libraries = {"libc.so.6": ("a", "b", "c"), "libabsent.so.1": ("deb", "rpm", "arch")}
    with pytest.raises(SystemExit, match=r"sudo dnf install -y rpm$"):
        script("bootstrap.py")["ensure_system_libraries"](libraries)
