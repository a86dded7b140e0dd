"""Nearmost, installed from a wheel or as editable, beside each kind of `app` that a user has."""

import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import numba
import pytest

from tests.app.processes import PATIENCE_SECONDS, serving, wait_until

ROOT = Path(__file__).parents[2]
OWN = "OWNER = 'user'"
APPS = {
    "package": ["app/__init__.py", "app/main.py", "app/settings.py"],
    "folder": ["app/main.py", "app/settings.py"],
    "module": ["app.py"],
}
PROJECT = """
[project]
name = "theirs"
version = "1"
[tool.hatch.build.targets.wheel]
include = ["app"]
"""
# setuptools installs a project whose packages lie at its top level so, with `pip install -e`.
EDITABLE_FINDER = """
import sys
from importlib.machinery import PathFinder

class Finder:
    @staticmethod
    def find_spec(name, path=None, target=None):
        return PathFinder.find_spec(name, [{folder!r}]) if name == "app" else None

sys.meta_path.append(Finder)
"""
OURS_WORKS = """
import app.cli, app.logs, app.main, app.settings, nearmost
from nearmost.app.demo import DEMO_MAP
assert app.main.Settings is app.settings.Settings is nearmost.Settings
assert app.main.create_app is nearmost.create_app
assert DEMO_MAP.is_file()
"""


def run(*command, **options):
    done = subprocess.run(
        command, capture_output=True, text=True, timeout=PATIENCE_SECONDS, **options
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def built(project, folder, hook="build_wheel"):
    code = f"import hatchling.build as b; print(b.{hook}({str(folder)!r}))"
    return folder / run(sys.executable, "-c", code, cwd=project).strip()


def write_app(folder, kind):
    for name in APPS[kind]:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(OWN)


def theirs_works(kind):
    modules = ["app"] if kind == "module" else ["app.main", "app.settings"]
    checks = "".join(f"import {name}; assert {name}.OWNER == 'user'\n" for name in modules)
    return checks + "import app; assert hasattr(app, 'OWNER')\n" * (kind != "folder")


class Venv:
    """A new one, which borrows its dependencies from the one that runs the tests."""

    def __init__(self, folder):
        venv.create(folder, symlinks=True)
        self.python, self.nearmost = folder / "bin/python", folder / "bin/nearmost"
        self.packages = Path(sysconfig.get_path("purelib", "venv", {"base": folder}))
        (self.packages / "zzz.pth").write_text(str(Path(numba.__file__).parents[1]))

    def pip(self, *arguments):
        run(sys.executable, "-m", "uv", "--offline", "pip", *arguments, "--python", self.python)

    def install(self, wheel):
        self.pip("install", "--no-deps", "--no-cache", wheel)

    def run(self, code):
        return run(self.python, "-c", code)


@pytest.fixture(scope="module")
def wheels(tmp_path_factory):
    hooks = {"wheel": "build_wheel", "editable": "build_editable"}
    return {how: built(ROOT, tmp_path_factory.mktemp(how), hook) for how, hook in hooks.items()}


@pytest.fixture
def project(tmp_path, monkeypatch):
    """The user's working folder."""
    (tmp_path / "project").mkdir()
    monkeypatch.chdir(tmp_path / "project")
    monkeypatch.delenv("PYTHONPATH", raising=False)
    return tmp_path / "project"


@pytest.fixture
def env(tmp_path, project):
    return Venv(tmp_path / "venv")


@pytest.fixture
def their_wheel(tmp_path):
    def their_wheel(kind):
        write_app(tmp_path / "theirs", kind)
        (tmp_path / "theirs/pyproject.toml").write_text(PROJECT)
        return built(tmp_path / "theirs", tmp_path)

    return their_wheel


@pytest.mark.parametrize("how", ["wheel", "editable"])
def test_alone_it_has_the_name_app(wheels, env, how):
    env.install(wheels[how])
    env.run(OURS_WORKS)
    assert run(env.python, "-m", "app.cli", "--version") == run(env.nearmost, "--version")
    assert not (env.packages / "app").exists()
    home = env.packages if how == "wheel" else ROOT
    code = "import app.main, nearmost; print(app.main.__file__); print(nearmost.__file__)"
    assert all(Path(file).is_relative_to(home) for file in env.run(code).splitlines())


@pytest.mark.parametrize("how", ["wheel", "editable"])
@pytest.mark.parametrize("kind", APPS)
def test_an_app_in_the_working_folder_is_left_alone(wheels, env, project, how, kind):
    env.install(wheels[how])
    write_app(project, kind)
    env.run("import nearmost; nearmost.create_app(nearmost.Settings())\n" + theirs_works(kind))
    assert run(env.python, "-m", "nearmost", "--version") == run(env.nearmost, "--version")


@pytest.mark.parametrize("how", ["wheel", "editable"])
@pytest.mark.parametrize("kind", ["package", "folder"])
def test_an_installed_app_shares_no_file_with_ours(wheels, env, their_wheel, how, kind):
    theirs = their_wheel(kind)
    env.install(theirs)
    env.install(wheels[how])
    env.run("import nearmost; nearmost.create_app(nearmost.Settings())\n" + theirs_works(kind))
    env.pip("uninstall", "nearmost")
    env.run(theirs_works(kind))
    env.install(wheels[how])
    env.pip("uninstall", "theirs")
    env.run(OURS_WORKS)


@pytest.mark.parametrize("kind", APPS)
@pytest.mark.parametrize("by", ["path", "finder"])
def test_an_app_that_is_installed_as_editable_is_left_alone(wheels, env, tmp_path, by, kind):
    env.install(wheels["wheel"])
    folder = str(tmp_path / "theirs")
    write_app(Path(folder), kind)
    (env.packages / "their_finder.py").write_text(EDITABLE_FINDER.format(folder=folder))
    (env.packages / "theirs.pth").write_text(folder if by == "path" else "import their_finder")
    env.run(theirs_works(kind) + "from nearmost.app.demo import DEMO_MAP; DEMO_MAP.stat()")


@pytest.mark.parametrize("kind", [*APPS, "installed"])
def test_workers_answer_and_rebuild_beside_it(wheels, env, project, their_wheel, town_file, kind):
    env.install(wheels["wheel"])
    if kind == "installed":
        env.install(their_wheel("package"))
    else:
        write_app(project, kind)
    # Kernels are cached by their path, so the checkout's library spares this venv a compile.
    shutil.rmtree(env.packages / "oracle")
    (env.packages / "zzzz.pth").write_text(str(ROOT))
    shutil.copy(town_file, project)
    shutil.copy(town_file.with_suffix(".osm"), project)
    program = [env.nearmost] if kind == "installed" else [env.python, "-m", "nearmost"]
    with serving("town.pkl", workers=2, program=program, env={"NEARMOST_ADMIN_TOKEN": "t"}) as api:
        assert api.get("/nearest?label=pharmacy&node=2").json()["results"]
        assert api.get("/").is_success and api.get("/map/static/main.js").is_success
        api.client.headers["authorization"] = "Bearer t"
        job = f"/admin/jobs/{api.post('/admin/rebuild').json()['id']}"
        wait_until(lambda: api.get(job).json()["state"] != "running")
        assert api.get(job).json()["state"] == "succeeded", api.get(job).text
