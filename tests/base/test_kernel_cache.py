"""Where kernels are kept when the usual folders cannot be written."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import oracle

pytestmark = pytest.mark.skipif(os.name != "posix", reason="HOME and pwd are POSIX's")

KERNELS = """
from oracle.base.kernel import kernel

@kernel
def double(x):
    return 2 * x
"""
PROGRAM = "from oracle.base.one import double; import oracle.base.two; print(double(21))"
NO_ACCOUNT = "import pwd; pwd.getpwuid = {}.__getitem__; "
ADVICE = "Set NUMBA_CACHE_DIR to a folder that you can write."


@pytest.fixture
def run(tmp_path):
    """Runs kernels of an install that keeps none. A file stands in the way, even for root."""
    package = tmp_path / "install" / "oracle"
    shutil.copytree(
        Path(oracle.__file__).with_name("base"),
        package / "base",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    (package / "base" / "one.py").write_text(KERNELS)
    (package / "base" / "two.py").write_text(KERNELS.replace("double", "twice"))
    for blocked in ("__init__.py", "__pycache__", "base/__pycache__", "../../file"):
        (package / blocked).touch()

    def run(before="", **folders):
        """Give the lines of stderr, and the folders in which kernels were kept."""
        unset = ("HOME", "XDG_CACHE_HOME", "NUMBA_")
        variables = {
            name: value for name, value in os.environ.items() if not name.startswith(unset)
        }
        variables |= {name: str(tmp_path / folder) for name, folder in folders.items()}
        variables |= {"PYTHONPATH": str(package.parent), "TMPDIR": str(tmp_path)}
        command = [sys.executable, "-c", before + PROGRAM]
        done = subprocess.run(command, env=variables, cwd=tmp_path, capture_output=True, text=True)
        assert done.stdout == "42\n", done.stderr
        kept = {index.relative_to(tmp_path).parts[0] for index in tmp_path.rglob("*.nbi")}
        return done.stderr.splitlines(), kept

    return run


@pytest.mark.parametrize(
    "given",
    [
        {"HOME": "home", "XDG_CACHE_HOME": "file/cache"},
        {"HOME": "file/home", "NUMBA_CACHE_DIR": "file/kernels"},
        {"before": NO_ACCOUNT},
    ],
    ids=["xdg", "chosen folder and home", "no home at all"],
)
def test_with_no_folder_it_works_and_says_so_once(run, given):
    (line,), kept = run(**given)
    assert line.startswith("Kernels cannot be kept") and line.endswith(f"anew. {ADVICE}")
    assert kept == set()


def test_the_home_stands_in_for_a_chosen_folder_with_a_notice(run, tmp_path):
    (line,), kept = run(HOME="home", NUMBA_CACHE_DIR="file/kernels")
    assert str(tmp_path / "file/kernels") in line and line.endswith(ADVICE)
    assert kept == {"home"}


def test_a_folder_that_can_be_written_is_used_in_silence(run):
    assert run(HOME="file/home", NUMBA_CACHE_DIR="mine") == ([], {"mine"})
