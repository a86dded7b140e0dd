import json
import logging

from app.logs import JsonFormatter


def formatted(name, message, *arguments, error=None):
    info = error and (type(error), error, error.__traceback__)
    line = JsonFormatter().format(logging.LogRecord(name, 40, "", 0, message, arguments, info))
    assert "\n" not in line and "60.1699" not in line
    return json.loads(line)


def test_exceptions_keep_their_types_and_places_but_not_their_texts():
    try:
        try:
            raise ExceptionGroup("60.1699", [OSError(28, "60.1699")])
        except Exception as cause:
            raise KeyError("60.1699") from cause
    except KeyError as error:
        first, group, member = formatted("app", "Two\nlines", error=error)["exceptions"]
    assert [entry["type"] for entry in (first, group)] == ["KeyError", "ExceptionGroup"]
    assert "test_logs.py" in first["frames"][0]
    assert member["reason"] == "No space left on device"


def test_what_libraries_quote_is_dropped():
    lost = "Task exception was never retrieved"
    assert formatted("asyncio", f"{lost}\nfuture: <ValueError('60.1699')>")["message"] == lost
    assert formatted("asyncio", "Exception in callback f(60.1699)")["level"] == "error"
