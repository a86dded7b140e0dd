"""Put a recorded question to an oracle, a service or a command, and compare the answers."""

import csv
import dataclasses
import io
import json
import math
import re
from contextlib import contextmanager, redirect_stdout
from pathlib import Path

import numpy as np
from fastapi.testclient import TestClient

import app.cli
from app.main import create_app
from app.settings import Settings
from oracle import Area, OracleError

FIRST = Path(__file__).parent / "287b68d"
SECOND = Path(__file__).parent / "0863e0a"
TOKEN = "a-token-for-tests"
STORE_FILES = ("planar.pkl", "car.pkl", "compact.pkl")
"""What the service had loaded when it wrote the store."""

_HEADERS = ("content-type", "cache-control", "nearmost-live-version")
"""The ETag is not among them, as it names the release."""


def recorded(file):
    """What was recorded beside a file, or under a name."""
    return json.loads(file.with_suffix(".json").read_text(encoding="utf-8"))


def mismatches(entries, answer, *subject):
    """Each entry is a question and then its answer, which `answer` must give again."""
    assert entries
    return [
        line
        for *question, then in entries
        for line in differences(then, answer(*subject, *question), f"{question} ")
    ]


def ask(subject, method, arguments, options):
    try:
        found = getattr(subject, method)
        return plain(found(*arguments, **options) if callable(found) else found)
    except OracleError as error:
        return plain(error)


def with_changes(oracle, changes):
    """`changes` is as the file of `--changes`."""
    return oracle.with_facilities(**changes["facilities"]).with_roads(**changes["roads"])


@contextmanager
def service(*files, **settings):
    served = create_app(Settings(oracle_files=files, admin_token=TOKEN, **settings))
    with TestClient(served, headers={"Authorization": f"Bearer {TOKEN}"}) as client:
        yield client


def request(client, method, path, fields):
    if isinstance(fields, str):
        sent = {"content": fields, "headers": {"content-type": "text/csv"}}
    else:
        sent = {"params" if method == "GET" else "json": fields}
    reply = client.request(method, path, **sent)
    if path == "/metrics":
        body = dict(re.findall(r"^# TYPE (nearmost\w+) (\w+)", reply.text, re.MULTILINE))
    else:
        # The wording of an error is free to change.
        body = reply.json() if reply.is_success else reply.json()["code"]
    headers = {name: reply.headers[name] for name in _HEADERS if name in reply.headers}
    return {"status": reply.status_code, "headers": headers, "body": body}


def run(line):
    """Run a command in the current folder. What it prints for people is free to change."""
    words, printed = line.split(), io.TextIOWrapper(io.BytesIO(), encoding="utf-8")
    with redirect_stdout(printed):
        outcome = {"status": app.cli.main(words)}
    if outcome["status"] == 0 and "--json" in words:
        outcome["json"] = json.loads(printed.buffer.getvalue())
    if outcome["status"] == 0 and "-o" in words:
        outcome["file"] = _written(Path(words[words.index("-o") + 1]))
    return outcome


def _written(file):
    text = file.read_text(encoding="utf-8")
    file.unlink()
    return list(csv.reader(io.StringIO(text))) if file.suffix == ".csv" else json.loads(text)


def plain(value):
    """What JSON can hold. It has no inf or nan, so those become text."""
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, OracleError):
        return {"raises": value.code, "class": type(value).__name__} | plain(vars(value))
    if isinstance(value, Area):
        return {"polygons": value.polygons}
    if isinstance(value, Path):
        return value.as_posix()
    if dataclasses.is_dataclass(value):
        return {each.name: plain(getattr(value, each.name)) for each in dataclasses.fields(value)}
    if hasattr(value, "_asdict"):
        return plain(value._asdict())
    if hasattr(value, "to_pydict"):
        return plain(value.to_pydict())
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def differences(then, now, where=""):
    """A line for each thing that is gone or has changed. Added fields are no difference."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key, value in then.items():
            if key in now:
                yield from differences(value, now[key], f"{where}/{key}")
            else:
                yield f"{where}/{key} is gone"
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for number, pair in enumerate(zip(then, now, strict=True)):
            yield from differences(*pair, f"{where}/{number}")
    elif then != now and not _differ_by_rounding(then, now):
        yield f"{where} was {then!r}, and is {now!r}"


def _differ_by_rounding(then, now):
    """Sines and cosines differ in their last digits from one platform to another."""
    both_floats = isinstance(then, float) and isinstance(now, float)
    return both_floats and math.isclose(then, now, rel_tol=1e-12, abs_tol=1e-9)
