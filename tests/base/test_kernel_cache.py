"""Where kernels are kept, and that one compiled for a class is served for no other."""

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

    def run(before="", program=PROGRAM, prints="42", **folders):
        """Give the lines of stderr, and the folders in which kernels were kept."""
        unset = ("HOME", "XDG_CACHE_HOME", "NUMBA_")
        variables = {
            name: value for name, value in os.environ.items() if not name.startswith(unset)
        }
        variables |= {name: str(tmp_path / folder) for name, folder in folders.items()}
        variables |= {"PYTHONPATH": str(package.parent), "TMPDIR": str(tmp_path)}
        command = [sys.executable, "-c", before + program]
        done = subprocess.run(command, env=variables, cwd=tmp_path, capture_output=True, text=True)
        assert done.stdout == f"{prints}\n", done.stderr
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


GENERIC = """
from oracle.base.kernel import generic_kernel, method_step

@method_step
def value(box):
    return box.value()

@generic_kernel
def opened(box):
    return value(box)
"""
BOX = """
from typing import NamedTuple

class Box(NamedTuple):
    content: int

    def value(self):
        return {} * self.content
"""
OPENING = """
import importlib
from numba.core import event
from oracle.base.generic import opened

boxes = [importlib.import_module(name).Box(1) for name in {}]
with event.install_recorder("numba:compile") as compiled:
    values = [opened(type(box))(box) for box in boxes]
print(*values, "compiled" if compiled.buffer else "cached")
"""


def test_a_generic_kernel_follows_its_class(run, tmp_path):
    def opening(*modules, prints):
        run(program=OPENING.format(modules), prints=prints, NUMBA_CACHE_DIR="mine")

    base, outside = tmp_path / "install/oracle/base", tmp_path / "install/outside.py"
    (base / "generic.py").write_text(GENERIC)
    for factor, file in enumerate([base / "one.py", base / "two.py", outside], start=1):
        file.write_text(BOX.format(factor))
    opening("outside", "oracle.base.one", "oracle.base.two", prints="3 1 2 compiled")
    outside.unlink()
    opening("oracle.base.two", "oracle.base.one", prints="2 1 cached")
    (base / "one.py").write_text(BOX.format(10))
    outside.write_text(BOX.format(30))
    opening("outside", "oracle.base.one", "oracle.base.two", prints="30 10 2 compiled")
