"""Build the standalone application in dist/trunkline, then check that it solves, reports and opens."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
APPLICATION = ROOT / "dist" / "trunkline"
_TRIALS = (
    ("europe", "weights"),
    ("nordic-streams", "streams"),
    ("germany-dwdm", "modular"),
    ("usa-mpls", "tunnels"),
    ("europe", "fair-share"),
)
"""Between them they use each solver and each family of compiled kernels."""


def build() -> None:
    from PySide6.QtCore import QSize
    from PySide6.QtGui import QImageReader

    (ROOT / "build").mkdir(exist_ok=True)
    drawing = QImageReader(str(ROOT / "gui" / "icon.svg"))
    drawing.setScaledSize(QSize(512, 512))
    drawing.read().save(str(ROOT / "build" / "icon.png"))
    subprocess.run([sys.executable, "-m", "PyInstaller", "-y", HERE / "trunkline.spec"], cwd=ROOT, check=True)
    extras = [ROOT / "LICENSE", ROOT / "docs" / "notices.md", *HERE.glob(f"{sys.platform}/*")]
    extras += Path("/usr/share/common-licenses").glob("*GPL-3")  # Qt's wheels lack their own licence texts.
    for extra in extras:
        shutil.copy(extra, APPLICATION)
    shutil.copy(ROOT / "gui" / "icon.svg", APPLICATION / "trunkline.svg")


def check(program: Path) -> None:
    """Use an installed `trunkline` from an empty folder."""
    with tempfile.TemporaryDirectory() as folder:
        environment = {
            **os.environ,
            "TRUNKLINE_HOME": folder,
            "QT_QPA_PLATFORM": "offscreen",
            "PYTHONPATH": "",
        }

        def call(line: str, seconds: float = 600) -> bytes:
            return subprocess.check_output(
                [program, *line.split()], cwd=folder, env=environment, timeout=seconds
            )

        for example, model in _TRIALS:
            plan = json.loads(
                call(f"solve example:{example} -m {model} --set time_limit=10 --json --save p.trunkline")
            )
            assert plan["audit"]["passed"], plan["summary"]
        for output, start in (("r.pdf", b"%PDF"), ("r.html", b"<!"), ("r.xlsx", b"PK")):
            call(f"report p.trunkline {output} --run 1")
            assert Path(folder, output).read_bytes().startswith(start)
        assert len(json.loads(call("sweep example:europe -m min-mlu --vary demand_scale=1,2 --json"))) == 2
        assert json.loads(call("convert topohub:sndlib/polska -"))["nodes"]
        try:
            call("p.trunkline", seconds=12)
        except subprocess.TimeoutExpired:
            log = Path(folder, "trunkline.log")
            assert not log.exists(), log.read_text(encoding="utf-8")
        else:
            raise AssertionError("The window closed by itself.")


if __name__ == "__main__":
    build()
    check(APPLICATION / ("trunkline.exe" if os.name == "nt" else "trunkline"))
    print(f"{APPLICATION} is built, and works.")
