"""Put a recorded question to an oracle or a service, and compare the answers."""

import dataclasses
import json
import math
from pathlib import Path

import numpy as np

from oracle import OracleError

FOLDER = Path(__file__).parent
FILES = ("planar", "car", "compact", "graph")


def recorded(name):
    return json.loads((FOLDER / f"{name}.json").read_text(encoding="utf-8"))


def ask(oracle, method, arguments, options):
    try:
        found = getattr(oracle, method)
        return plain(found(*arguments, **options) if callable(found) else found)
    except OracleError as error:
        return {"raises": error.code}


def request(client, method, path, fields):
    reply = client.request(method, path, **{"params" if method == "GET" else "json": fields})
    body = reply.json()
    # The wording of an error is free to change.
    return {"status": reply.status_code, "body": body if reply.is_success else body["code"]}


def plain(value):
    """What JSON can hold. It has no inf or nan, so those become text."""
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if dataclasses.is_dataclass(value):
        return {each.name: plain(getattr(value, each.name)) for each in dataclasses.fields(value)}
    if hasattr(value, "_asdict"):
        return plain(value._asdict())
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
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
