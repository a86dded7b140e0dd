"""Notices as plain lines for a command, and as JSON that holds nothing of a user's for a server."""

import json
import logging
import os
import traceback
from datetime import UTC, datetime
from typing import Any

APP_LOGGER = __name__.rpartition(".")[0]
"""`app`, or `nearmost.app` inside a project whose own loggers may be named `app`."""

_OWN_LOGGERS = ("oracle", APP_LOGGER)
_NOTICES = "nearmost.notices"


def show_notices() -> None:
    """Write INFO lines, such as the one before a slow first compile, to stderr."""
    for logger in map(logging.getLogger, _OWN_LOGGERS):
        if logger.level == logging.NOTSET:
            logger.setLevel(logging.INFO)
        # Whoever has set up logging already would otherwise see every line twice.
        if not logger.hasHandlers():
            handler = logging.StreamHandler()
            handler.name = _NOTICES
            logger.addHandler(handler)


def log_as_json() -> None:
    """Send all lines to stderr as JSON, unless the program has a root handler of its own."""
    for logger in map(logging.getLogger, _OWN_LOGGERS):
        logger.handlers = [handler for handler in logger.handlers if handler.name != _NOTICES]
    if not logging.root.handlers:
        handler = logging.StreamHandler()
        handler.setFormatter(JsonFormatter())
        logging.root.addHandler(handler)
        logging.captureWarnings(True)
    show_notices()


def take_over_uvicorn_logs() -> None:
    """Replace uvicorn's default set-up, if it is in force: its access log holds query strings."""
    server, access = logging.getLogger("uvicorn"), logging.getLogger("uvicorn.access")
    if any(type(handler.formatter).__module__ == "uvicorn.logging" for handler in server.handlers):
        server.handlers, server.propagate = [], True
        access.handlers, access.propagate = [], False
        log_as_json()


class JsonFormatter(logging.Formatter):
    """One object a line. `extra={"fields": {...}}` adds members to it."""

    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "pid": record.process,
            "message": _message(record),
            **getattr(record, "fields", {}),
        }
        if record.exc_info and record.exc_info[1]:
            entry["exceptions"] = _exceptions(record.exc_info[1])
        return json.dumps(entry)


def _message(record: logging.LogRecord) -> str:
    # uvicorn names the whole URL of a WebSocket that it refuses, even with no access log.
    if record.name.startswith("uvicorn") and '"WebSocket %s"' in str(record.msg):
        return "A WebSocket request was received."
    # asyncio goes on to quote a task's exception, or a callback's arguments.
    if record.name == "asyncio":
        return record.getMessage().partition("\n")[0].partition("(")[0]
    return record.getMessage().strip()


def _exceptions(last: BaseException) -> list[dict[str, Any]]:
    """The exception and its causes, without their texts, which may quote a request."""
    chain = [last]
    for error in chain:
        members = error.exceptions if isinstance(error, BaseExceptionGroup) else ()
        for cause in (error.__cause__ or error.__context__, *members):
            if cause is not None and cause not in chain:
                chain.append(cause)
    return [_described(error) for error in chain]


def _described(error: BaseException) -> dict[str, Any]:
    frames = [
        f"{frame.f_code.co_filename}:{line} in {frame.f_code.co_name}"
        for frame, line in traceback.walk_tb(error.__traceback__)
    ]
    described = {"type": type(error).__name__, "frames": frames}
    if isinstance(error, OSError) and isinstance(error.errno, int):
        described["reason"] = os.strerror(error.errno)
    return described
