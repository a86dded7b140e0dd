"""Run OSRM's own programs, as the osrm-bindings wheel ships them. It is no dependency of ours."""

import hashlib
import json
import socket
import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

from oracle import Profile

Point = tuple[float, float]
"""Latitude and longitude."""

_STOCK_PROFILES = {"walk": "foot.lua", "bike": "bicycle.lua", "car": "car.lua"}
_LOOPBACK = "127.0.0.1"
_PATIENCE_S = 120


class OsrmError(Exception):
    """OSRM is missing, or one of its programs failed."""


def request_path(service: str, points: Sequence[Point], options: str) -> str:
    places = ";".join(f"{lon:.7f},{lat:.7f}" for lat, lon in points)
    return f"/{service}/v1/any/{places}?{options}".rstrip("?")


@dataclass(frozen=True)
class Server:
    """A running osrm-routed."""

    port: int

    def ask(self, service: str, points: Sequence[Point], options: str = "") -> dict[str, Any]:
        """Call a service, such as `route` or `table`. Any code but Ok and NoRoute is an error."""
        connection = HTTPConnection(_LOOPBACK, self.port, timeout=_PATIENCE_S)
        try:
            connection.request("GET", request_path(service, points, options))
            reply = json.load(connection.getresponse())
        finally:
            connection.close()
        if reply["code"] not in ("Ok", "NoRoute"):
            raise OsrmError(f"OSRM answered {reply['code']}: {reply.get('message')}")
        return reply


class Osrm:
    """One installation, found from its virtual environment or from its `osrm` package folder."""

    def __init__(self, folder: Path) -> None:
        candidates = (folder, *folder.glob("lib/python*/site-packages/osrm"))
        found = [path for path in candidates if (path / "share/profiles/car.lua").is_file()]
        if not found:
            raise OsrmError(f"{folder} holds no OSRM: `pip install osrm-bindings` into it.")
        self._package = found[0].resolve()
        self.version = self._run("osrm-extract", "--version").strip()

    def prepare(self, extract: Path, profile: Profile, folder: Path, threads: int) -> Path:
        """Run osrm-extract and osrm-contract with a stock profile, and give the data's path."""
        data = self._extract(extract, profile, folder, threads)
        self._run("osrm-contract", f"--threads={threads}", data.name, folder=folder)
        return data

    def partition(self, extract: Path, profile: Profile, folder: Path, threads: int) -> Path:
        """Prepare for `customize`."""
        data = self._extract(extract, profile, folder, threads)
        self._run("osrm-partition", f"--threads={threads}", data.name, folder=folder)
        return data

    def customize(self, data: Path, speeds: Path, threads: int) -> None:
        options = f"--threads={threads}", f"--segment-speed-file={speeds.resolve()}"
        self._run("osrm-customize", *options, data.name, folder=data.parent)

    def _extract(self, extract: Path, profile: Profile, folder: Path, threads: int) -> Path:
        folder.mkdir(parents=True, exist_ok=True)
        # OSRM writes beside its input, and tells the format from the name.
        link = folder.resolve() / ("map.osm.pbf" if extract.suffix == ".pbf" else "map.osm")
        link.unlink(missing_ok=True)
        link.symlink_to(extract.resolve())
        data = link.with_name("map.osrm")
        script = self._package / "share/profiles" / _STOCK_PROFILES[profile]
        # Its programs cut ".osm.pbf" out of a folder's name too, so they get bare file names.
        using = f"--threads={threads}"
        self._run("osrm-extract", using, f"--profile={script}", link.name, folder=folder)
        return data

    def prepare_once(self, extract: Path, profile: Profile, cache: Path, threads: int) -> Path:
        """Prepare, unless this version has already done so for the same content and profile."""
        with extract.open("rb") as file:
            content = hashlib.file_digest(file, "sha256").hexdigest()[:12]
        folder = cache.resolve() / f"{extract.name}-{content}-{profile}-{self.version}"
        finished = folder / "finished"
        if not finished.exists():
            finished.write_text(self.prepare(extract, profile, folder, threads).name)
        return folder / finished.read_text()

    @contextmanager
    def serve(self, data: Path, threads: int, max_table_size: int = 100) -> Iterator[Server]:
        """Keep osrm-routed running on a free port of the loopback address."""
        with socket.create_server((_LOOPBACK, 0)) as free:
            port = free.getsockname()[1]
        command = [str(self._package / "bin/osrm-routed"), data.name, "--verbosity=ERROR"]
        command += [f"--ip={_LOOPBACK}", f"--port={port}", f"--threads={threads}"]
        command += [f"--max-table-size={max_table_size}"]
        with subprocess.Popen(command, cwd=data.parent, stdout=subprocess.DEVNULL) as process:
            try:
                _wait_until_listening(process, port)
                yield Server(port)
            finally:
                process.kill()  # It holds nothing that needs saving.

    def _run(self, program: str, *arguments: str, folder: Path | None = None) -> str:
        command = [str(self._package / "bin" / program), *arguments]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
        if done.returncode:
            cause = (done.stderr.strip() or f"exit status {done.returncode}").splitlines()[-1]
            raise OsrmError(f"{program} failed: {cause}")
        return done.stdout


def _wait_until_listening(process: subprocess.Popen[bytes], port: int) -> None:
    deadline = time.monotonic() + _PATIENCE_S
    while process.poll() is None and time.monotonic() < deadline:
        try:
            socket.create_connection((_LOOPBACK, port)).close()
        except ConnectionRefusedError:
            time.sleep(0.05)
        else:
            return
    raise OsrmError("osrm-routed did not start.")
