import logging
import subprocess
import sys

import pytest

from nearmost import __version__
from nearmost.app.cli.output import printable


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["bild"], "bild"),
        (["--nope"], "--nope"),
        (["build"], "SOURCE"),
        (["build", "a.pbf", "--profil", "car"], "--profile"),
        (["build", "a.pbf", "--profile", "horse"], "'walk', 'bike', 'car'"),
        (["query", "a.pkl"], "LABEL"),
        (["query", "a.pkl", "cafe", "--node", "x"], "--node"),
        (["serve", "--port", "70000"], "--port"),
        (["serve", "--workers", "0"], "--workers"),
        (["serve", "absent.pkl", "--port", "0"], "absent.pkl"),
        (["info", "absent.pkl"], "absent.pkl"),
        (["info", "."], "."),
        (["info", "[/red]\x1b[2J\n.pkl"], r"[/red]\x1b[2J\n.pkl"),
        (["verify", "absent.pkl"], "absent.pkl"),
    ],
)
def test_a_mistake_gets_one_line(refusal, arguments, cause):
    assert cause in refusal(*arguments)


def test_a_bad_variable_is_named(refusal, monkeypatch):
    monkeypatch.setenv("NEARMOST_PORT", "eighty")
    assert "NEARMOST_PORT" in refusal("serve")


def test_no_command_shows_the_commands(nearmost):
    assert "serve" in nearmost().out


def test_version(nearmost):
    status, out, _ = nearmost("--version")
    assert (status, out.split()) == (0, ["nearmost", __version__])


def run_python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)


def test_help_imports_nothing_heavy():
    done = run_python(
        "import sys; from app.cli import main; main(['build', '--help']);"
        "print({'oracle', 'numpy', 'numba', 'fastapi'} & set(sys.modules))"
    )
    assert "--profile" in done.stdout
    assert done.stdout.endswith("set()\n")


def test_the_librarys_notices_reach_stderr_once():
    done = run_python(
        "import logging; from app.cli import main; main([]); main([]);"
        f"logging.getLogger('oracle').log({logging.INFO}, 'Compiling')"
    )
    assert done.stderr == "Compiling\n"


def test_only_control_codes_are_escaped():
    assert printable("a\x1b[0m\r\x9b\u202e\udcff") == r"a\x1b[0m\r\x9b\u202e\udcff"
    ordinary = "Töölö 咖啡 می\u200cخواهم [b] \\ \u00a0"
    assert printable(ordinary) == ordinary
