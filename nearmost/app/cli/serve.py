"""`nearmost serve`."""

import errno
import json
import os
import signal
import socket
import sys
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Annotated
from urllib.parse import urlencode

import typer
from typer import TyperException

from nearmost.app.cli.options import ORACLE_FILE_VARIABLE, ORACLE_FILES_VARIABLE
from nearmost.app.cli.output import say
from nearmost.app.logs import log_as_json


def serve(
    context: typer.Context,
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="FILE",
            envvar=ORACLE_FILE_VARIABLE,
            help="An oracle file. Without one, a demo of central Helsinki is served.",
        ),
    ] = None,
    more: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE]...", help="Files of other profiles, for profile=."),
    ] = None,
    host: Annotated[
        str, typer.Option(envvar="NEARMOST_HOST", help="The address to listen on.")
    ] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(envvar="NEARMOST_PORT", min=0, max=65535, help="0 takes any free port.")
    ] = 8000,
    workers: Annotated[
        int, typer.Option(envvar="NEARMOST_WORKERS", min=1, help="How many processes answer.")
    ] = 1,
    stop_timeout: Annotated[
        int,
        typer.Option(
            envvar="NEARMOST_STOP_TIMEOUT",
            min=1,
            help="Seconds that a stop waits for requests in flight.",
        ),
    ] = 8,
) -> None:
    """Answer queries over HTTP."""
    # The port comes first, so that nobody waits for a build only to hear that it is taken.
    with _listen(host, port) as listener, _until_stopped():
        from nearmost.app.cli.server import run_server
        from nearmost.app.demo import demo_files
        from nearmost.app.serving.databases import chosen_database, refuse_unusable
        from nearmost.app.serving.snapshots import snapshots_kept
        from nearmost.app.settings import Settings

        if not sys.stderr.isatty():
            log_as_json()
        source = context.get_parameter_source("file")
        if file and source and source.name == "COMMANDLINE":
            context.with_resource(_named_in_environment([file, *(more or ())]))
        settings = Settings()
        refuse_unusable(chosen_database(settings))
        files = settings.files or demo_files(settings.cache_dir)
        with snapshots_kept(files, settings.snapshot_dir):
            _check_and_announce(files, _base_url(listener))
            run_server(listener, workers, stop_timeout)


@contextmanager
def _named_in_environment(files: Sequence[Path]) -> Iterator[None]:
    """Workers are new processes, which take their settings from the environment."""
    before = {name: os.environ.get(name) for name in (ORACLE_FILE_VARIABLE, ORACLE_FILES_VARIABLE)}
    os.environ[ORACLE_FILE_VARIABLE] = str(files[0])
    os.environ[ORACLE_FILES_VARIABLE] = json.dumps([*map(str, files)]) if files[1:] else ""
    try:
        yield
    finally:
        for name, value in before.items():
            del os.environ[name]
            os.environ.update({} if value is None else {name: value})


@contextmanager
def _until_stopped() -> Iterator[None]:
    """Make SIGTERM a clean end, as Ctrl+C is. uvicorn raises it again once it has stopped."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt):
            yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _check_and_announce(files: Sequence[Path], url: str) -> None:
    """Load the files before any worker: a bad one is told in a line, and kernels compile once."""
    from nearmost.app.bodies import example_query
    from nearmost.app.serving.holder import Served
    from nearmost.app.settings import Settings

    settings = Settings()
    with closing(Served(len(files), settings.snapshot_dir, settings.cache_bytes)) as served:
        served.load(files)
        example, profiles = example_query(served.default.get()), served.profiles()
    say(f"Serving {', '.join(map(str, files))} at {url} (Ctrl+C stops it)")
    if example:
        say(f"  Try   {url}/nearest?{urlencode(example)}")
    if len(files) > 1:
        say(f"  Add   {' or '.join(f'&profile={name}' for name in profiles[1 - len(files) :])}")
    say(f"  Map   {url}/")
    say(f"  Docs  {url}/docs")


def _listen(host: str, port: int) -> socket.socket:
    """A listening socket. Connections wait in its queue until the server takes them."""
    try:
        addresses = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    except (socket.gaierror, UnicodeError):
        raise TyperException(f"Cannot listen on {host!r}: there is no such host.") from None
    # `localhost` may name ::1 first, even on a machine that has IPv6 turned off.
    family, *_, address = min(addresses, key=lambda entry: entry[0] != socket.AF_INET)
    try:
        return socket.create_server(address, family=family)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            message = f"Port {port} is in use. Choose another with --port or NEARMOST_PORT."
        else:
            message = f"Cannot listen on {host} port {port}: {error.strerror}."
        raise TyperException(message) from None


def _base_url(listener: socket.socket) -> str:
    """An address at which a browser on this machine reaches the socket."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
