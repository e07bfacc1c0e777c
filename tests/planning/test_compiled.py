import os
import subprocess
import sys
from pathlib import Path

import pytest

from planning import compiled

KERNEL = """
import sys
sys.frozen = {frozen}
from planning.compiled import call, kernel
from planning.progress import Progress
def double(x):
    return 2 * x
if sys.frozen:
    double.__code__ = double.__code__.replace(co_filename="gone/double.py")
print(call(Progress(on_event=lambda event: print(event.message)), kernel()(double), 21))
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache is redirected as on Linux")
@pytest.mark.parametrize("frozen", [False, True])
def test_only_the_first_run_compiles_and_says_so(tmp_path, frozen):
    script = tmp_path / "double.py"
    script.write_text(KERNEL.format(frozen=frozen))
    # No folder can be made under a file, which stands in for a read-only install.
    places = {"XDG_CACHE_HOME": tmp_path / "cache", "NUMBA_CACHE_DIR": script / "read-only"}
    places["PYTHONPATH"] = Path(compiled.__file__).parents[1]
    environment = os.environ | {name: str(path) for name, path in places.items()}
    first, second = (
        subprocess.check_output([sys.executable, script], env=environment, cwd=folder, text=True)
        for folder in (tmp_path, tmp_path.parent)
    )
    assert (first, second) == (f"{compiled.COMPILING}\n42\n", "42\n")
    assert list((tmp_path / "cache").rglob("*.nbi"))
