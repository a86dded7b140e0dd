"""The routes of OSRM and Valhalla between pairs of points, asked once and then kept."""

import hashlib
import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from oracle import Profile
from scripts.osrm import Osrm, Point, Server
from scripts.valhalla import Ends, Valhalla


class Route(NamedTuple):
    """The part of a trip that is on the road, and how far its two ends are off it together."""

    distance_m: float
    duration_s: float
    snap_m: float | None = None


Routes = list[Route | None]


class Peers:
    """Both routers, from one virtual environment. `cache` holds their data and their answers."""

    def __init__(self, folder: Path, cache: Path, threads: int) -> None:
        self.osrm, self.valhalla = Osrm(folder), Valhalla(folder)
        self._cache, self._threads = cache, threads

    def routes(self, extract: Path, profile: Profile, ends: Ends) -> tuple[Routes, Routes]:
        """Give OSRM's routes, and Valhalla's."""
        content = f"{extract.name}-{_digest(extract.read_bytes())}"

        def ask_osrm() -> Routes:
            data = self.osrm.prepare_once(extract, profile, self._cache, self._threads)
            with self.osrm.serve(data, threads=1) as server:
                return [_osrm_route(server, both) for both in ends]

        def ask_valhalla() -> list[list[float] | None]:
            folder = self._cache / f"{content}-valhalla-{self.valhalla.version}"
            settings = self.valhalla.prepare_once(extract, folder, self._threads)
            return self.valhalla.routes(settings, profile, ends)

        asked = f"{content}-{profile}-{_digest(json.dumps(ends).encode())}"
        return (
            self._kept(f"{asked}-osrm-{self.osrm.version}", ask_osrm),
            self._kept(f"{asked}-valhalla-{self.valhalla.version}", ask_valhalla),
        )

    def _kept(self, name: str, ask: Callable[[], Sequence[Any]]) -> Routes:
        path = self._cache / f"{name}.json"
        if not path.exists():
            path.write_text(json.dumps(ask()))
        return [route and Route(*route) for route in json.loads(path.read_text())]


def _osrm_route(server: Server, ends: Sequence[Point]) -> Route | None:
    reply = server.ask("route", ends, "overview=false")
    if reply["code"] == "NoRoute":
        return None
    route = reply["routes"][0]
    snap_m = sum(waypoint["distance"] for waypoint in reply["waypoints"])
    return Route(route["distance"], route["duration"], snap_m)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]
