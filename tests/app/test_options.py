"""An option is declared once, and has one name, check and help in all three interfaces."""

import inspect
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import typer.main

import oracle
from app.cli import commands, main
from oracle import InvalidRequestError, Oracle, options_of

INTERFACES = [
    ("nearest", "query", "/nearest"),
    ("nearest", "query", "/nearest/batch"),
    ("distance", "distance", "/distance"),
    ("coverage", "coverage", "/coverage"),
    ("catchments", "catchments", "/catchments"),
    ("isochrones", "isochrones", "/isochrones"),
    ("matrix", "matrix", "/matrix"),
    ("access", "access", None),
    ("best_sites", "site", None),
    ("write_batch", "batch", None),
    ("write_table", "table", None),
    ("find_facilities", None, "/facilities"),
]


def helps_of_route(document, path):
    ((method, operation),) = document["paths"][path].items()
    if method == "get":
        return {each["name"]: each["description"] for each in operation["parameters"]}
    name = operation["requestBody"]["content"]["application/json"]["schema"]["$ref"]
    fields = document["components"]["schemas"][name.rpartition("/")[2]]["properties"]
    return {name: field.get("description") for name, field in fields.items()}


@pytest.mark.parametrize(("question", "command", "path"), INTERFACES)
def test_names_defaults_and_help_are_the_same(client, question, command, path):
    function = getattr(Oracle, question, None) or getattr(oracle, question)
    # The default direction of an isochrone depends on what it is drawn round.
    options = [o for o in options_of(question) if (question, o.name) != ("isochrones", "direction")]
    assert len(options) >= 3
    for option in options:
        assert inspect.signature(function).parameters[option.name].default == option.default
        assert f"{option.name}: {option.help}" in function.__doc__
    if command:
        flags = typer.main.get_command(commands).commands[command].params
        helps = {name: getattr(flag, "help", "") for flag in flags for name in flag.opts}
        for option in options:
            assert helps[f"--{option.name.replace('_', '-')}"].startswith(option.help)
    if path:
        helps = helps_of_route(client.get("/openapi.json").json(), path)
        assert [helps[option.name] for option in options] == [option.help for option in options]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("k", 101),
        ("radius", -1.0),
        ("max_cost", "5furlongs"),
        ("where", "wheelchair"),
        ("open_at", "soon"),
        ("leave_at", "now"),
        ("include", "ajar"),
        ("exclude", "x" * 201),
        ("avoid", "11,50,10,51"),
    ],
)
def test_a_bad_value_is_refused_in_the_same_words(client, town_file, capsys, name, value):
    asked = {"lat": 50, "lon": 10, name: value}
    with pytest.raises(InvalidRequestError) as refused:
        Oracle.load(town_file).nearest("cafe", **asked)
    words = str(refused.value)
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in asked.items()]
    assert main(["query", str(town_file), "cafe", *flags]) == 1
    assert capsys.readouterr().err == f"Error: {words}\n"
    body = {"label": "cafe", "origins": [], name: value}
    for reply in (
        client.get("/nearest", params={"label": "cafe", **asked}),
        client.post("/nearest/batch", json=body),
    ):
        assert reply.json()["detail"].replace(f"{name}: ", f"{name} ") == words


def test_an_option_that_a_method_lacks_is_refused(town_file):
    with pytest.raises(TypeError, match="unexpected keyword argument 'leave_at'"):
        Oracle.load(town_file).coverage("cafe", leave_at="now")


NEW_OPTION = """
    colours: tuple[str, ...] = _option((), Texts, "Only these.", _ABOUT_A_LABEL)

    @staticmethod
"""
LISTING = """
import inspect, json, typer.main
from nearmost import Oracle, Query, Settings, create_app
from nearmost.app.cli import program_with

document = create_app(Settings()).openapi()
flags = typer.main.get_command(program_with()).commands["access"].params
print(json.dumps([
    list(inspect.signature(Oracle.coverage).parameters),
    [flag.name for flag in flags],
    [each["name"] for each in document["paths"]["/nearest"]["get"]["parameters"]],
    list(document["components"]["schemas"]["MatrixRequest"]["properties"]),
]))
"""


def test_one_new_field_reaches_every_interface(tmp_path):
    root = Path(oracle.__file__).parents[1]
    for package in ("oracle", "nearmost"):
        shutil.copytree(
            root / package, tmp_path / package, ignore=shutil.ignore_patterns("kernels")
        )
    declarations = tmp_path / "oracle" / "query" / "query.py"
    declarations.write_text(declarations.read_text().replace("    @staticmethod\n", NEW_OPTION))
    done = subprocess.run(
        [sys.executable, "-c", LISTING], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert ["colours" in names for names in json.loads(done.stdout)] == [True] * 4
