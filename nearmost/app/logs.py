"""Notices as plain lines for a command, and as JSON that holds nothing of a user's for a server."""

import json
import logging
import os
import traceback
from datetime import UTC, datetime
from typing import Any

APP_LOGGER = "app"
_NOTICES = "nearmost.notices"

_parent_logger = "nearmost.app"
"""A project that mounts the service may have loggers of its own under `app`."""


def log_under_app() -> None:
    """Name our loggers `app.*` from now on, in a process where the name `app` is known to be ours.

    That is so in the command, in a worker, and in a program that imports our top-level `app`.
    """
    global _parent_logger
    _parent_logger = APP_LOGGER


def logger(name: str) -> logging.Logger:
    """Ask at each use, as the parent may change after a module is imported.

    Users filter by these names, so they do not follow the names of modules.
    """
    return logging.getLogger(f"{_parent_logger}.{name}")


def _own_loggers() -> list[logging.Logger]:
    return [logging.getLogger("oracle"), logging.getLogger(_parent_logger)]


def show_notices() -> None:
    """Write INFO lines, such as the one before a slow first compile, to stderr."""
    for own in _own_loggers():
        if own.level == logging.NOTSET:
            own.setLevel(logging.INFO)
        # Whoever has set up logging already would otherwise see every line twice.
        if not own.hasHandlers():
            handler = logging.StreamHandler()
            handler.name = _NOTICES
            own.addHandler(handler)


def log_as_json() -> None:
    """Send all lines to stderr as JSON, unless the program has a root handler of its own."""
    for own in _own_loggers():
        own.handlers = [handler for handler in own.handlers if handler.name != _NOTICES]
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
