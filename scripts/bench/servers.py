"""Servers on the loopback address, and a bounded load on them from wrk."""

import re
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from scripts.bench.harness import TODAY, BenchError, Checkout

LOAD_SECONDS = 3
LOOPBACK = "127.0.0.1"
PATIENCE_S = 120

_CYCLE_THROUGH_PATHS = """
local requests, position = {}, 0
function init(arguments)
  for path in io.lines(arguments[1]) do requests[#requests + 1] = wrk.format("GET", path) end
end
function request()
  position = position % #requests + 1
  return requests[position]
end
"""


class Server(NamedTuple):
    port: int
    process_id: int


@contextmanager
def serving(*module_and_arguments: object, checkout: Checkout = TODAY) -> Iterator[Server]:
    """Run a Python module that takes --port, from when it is ready until the block ends."""
    with socket.create_server((LOOPBACK, 0)) as free:
        port = free.getsockname()[1]
    command = [sys.executable, "-m", *map(str, module_and_arguments), f"--port={port}"]
    with subprocess.Popen(
        command, cwd=checkout.folder, env=checkout.environment, stdout=subprocess.DEVNULL
    ) as process:
        try:
            deadline = time.monotonic() + PATIENCE_S
            while status_of(port, "/readyz") in (None, 503):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise BenchError(f"{' '.join(command[2:])} did not start.")
                time.sleep(0.1)
            yield Server(port, process.pid)
        finally:
            process.terminate()


def get(port: int, path: str) -> bytes:
    return _reply(port, path)[1]


def status_of(port: int, path: str) -> int | None:
    try:
        return _reply(port, path)[0]
    except (OSError, HTTPException):
        return None


def best_rates(runs: int, *loads: tuple[int, Sequence[str]]) -> list[float]:
    """Load each port with its paths. They take turns, and each counts at its best."""
    rounds = [[requests_a_second(*load) for load in loads] for _ in range(runs)]
    return [max(rates) for rates in zip(*rounds, strict=True)]


def requests_a_second(port: int, paths: Sequence[str], connections: int = 16) -> float:
    """Ask for the paths in turn. Any reply that is not a success spoils the measure."""
    if shutil.which("wrk") is None:
        raise BenchError("wrk is not installed. Debian and Homebrew have a package of that name.")
    with TemporaryDirectory() as folder:
        script, listed = Path(folder, "cycle.lua"), Path(folder, "paths")
        script.write_text(_CYCLE_THROUGH_PATHS)
        listed.write_text("\n".join(paths))
        options = ["-t1", f"-c{connections}", f"-d{LOAD_SECONDS}s", "--timeout=30s", f"-s{script}"]
        command = ["wrk", *options, f"http://{LOOPBACK}:{port}", "--", str(listed)]
        said = subprocess.run(command, capture_output=True, text=True).stdout
    rate = re.search(r"Requests/sec:\s*([\d.]+)", said)
    # osrm-routed closes a connection after 512 requests, which wrk counts as an error in reading.
    if not rate or re.search(r"Non-2xx|(connect|write|timeout) [1-9]", said):
        raise BenchError(f"wrk met errors: {said}")
    return float(rate[1])


def _reply(port: int, path: str) -> tuple[int, bytes]:
    connection = HTTPConnection(LOOPBACK, port, timeout=PATIENCE_S)
    try:
        connection.request("GET", path)
        reply = connection.getresponse()
        return reply.status, reply.read()
    finally:
        connection.close()
