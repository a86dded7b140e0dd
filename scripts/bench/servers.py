"""Servers on the loopback address, and a bounded load on them from wrk."""

import re
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from http.client import HTTPConnection
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from scripts.bench.harness import BenchError

LOAD_SECONDS = 3
LOOPBACK = "127.0.0.1"
_PATIENCE_S = 120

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
def serving(*module_and_arguments: object) -> Iterator[Server]:
    """Run a Python module that takes --port, until the block ends."""
    with socket.create_server((LOOPBACK, 0)) as free:
        port = free.getsockname()[1]
    command = [sys.executable, "-m", *map(str, module_and_arguments), f"--port={port}"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        try:
            deadline = time.monotonic() + _PATIENCE_S
            while not _answers(port):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise BenchError(f"{' '.join(command[2:])} did not start.")
                time.sleep(0.1)
            yield Server(port, process.pid)
        finally:
            process.terminate()


def get(port: int, path: str) -> bytes:
    connection = HTTPConnection(LOOPBACK, port, timeout=_PATIENCE_S)
    try:
        connection.request("GET", path)
        return connection.getresponse().read()
    finally:
        connection.close()


def requests_a_second(port: int, paths: Sequence[str], connections: int = 16) -> float:
    """Ask for the paths in turn. Any reply that is not a success spoils the measure."""
    if shutil.which("wrk") is None:
        raise BenchError("wrk is not installed. Debian and Homebrew have a package of that name.")
    with TemporaryDirectory() as folder:
        script, listed = Path(folder, "cycle.lua"), Path(folder, "paths")
        script.write_text(_CYCLE_THROUGH_PATHS)
        listed.write_text("\n".join(paths))
        options = ["-t1", f"-c{connections}", f"-d{LOAD_SECONDS}s", f"-s{script}"]
        command = ["wrk", *options, f"http://{LOOPBACK}:{port}", "--", str(listed)]
        said = subprocess.run(command, capture_output=True, text=True).stdout
    rate = re.search(r"Requests/sec:\s*([\d.]+)", said)
    # osrm-routed closes a connection after 512 requests, which wrk counts as an error in reading.
    if not rate or re.search(r"Non-2xx|(connect|write|timeout) [1-9]", said):
        raise BenchError(f"wrk met errors: {said}")
    return float(rate[1])


def _answers(port: int) -> bool:
    with suppress(OSError):
        get(port, "/healthz")
        return True
    return False
