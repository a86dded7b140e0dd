"""Ask Overpass for areas, at the pace that its operator demands and in pieces it can manage."""

import re
import time
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from math import cos, radians
from pathlib import Path
from typing import Any

from oracle.ingest.places.labels import CATEGORY_KEYS
from oracle.ingest.roads.profiles import FERRY_ROUTES
from oracle.ingest.sources.services import asking, failure, user_agent

_QUERY_TIMEOUT_S = 180
_CONNECT_S, _READ_S = 30, _QUERY_TIMEOUT_S + 30
_TRIES = 3
_LEAST_PAUSE_S, _MOST_PAUSE_S = 30, 600
_MOST_HALVINGS = 6
_TOO_MUCH = re.compile(rb"<remark>\s*runtime error:[^<]*(timed out|out of memory)")
_READ_BY_RULES = (
    *('way["highway"]', f'way["route"~"^({"|".join(FERRY_ROUTES)})$"]', 'wr["man_made"="pier"]'),
    'rel["type"~"^restriction"]',
    *('wr["place"="square"]', 'wr["area:highway"]'),
    *('way["barrier"]', 'wr["fenced"="yes"]', 'node["barrier"]', 'node["entrance"]'),
    *('wr["natural"~"^(water|coastline)$"]', 'wr["landuse"="reservoir"]'),
    *('way["waterway"]', 'rel["waterway"~"^(riverbank|dock)$"]'),
)
"""Railways, and squares that are `highway` multipolygons, come with the keys of the categories."""


class OverpassClient:
    """Objects with one of `extra_keys` are fetched besides those with a built-in category."""

    def __init__(self, server: str, extra_keys: Iterable[str], paths: Iterator[Path]) -> None:
        self._url = f"{server.rstrip('/').removesuffix('/interpreter')}/interpreter"
        self._keys, self._paths = sorted(CATEGORY_KEYS.union(extra_keys)), paths
        self._pause = 0.0
        """The seconds to wait before the next request, whichever area that is for."""

    def fetch(self, area: Any, halvings: int = 0) -> Iterator[Path]:
        """Give the replies that together cover a convex area."""
        path = next(self._paths)
        with asking("Overpass"):
            problem = self._ask(_query(area, self._keys), path)
        if problem is None:
            yield path
            return
        path.unlink(missing_ok=True)
        if halvings == _MOST_HALVINGS:
            raise failure("Overpass", f"{problem}, even for a small area: try again later")
        for half in _halves(area):
            yield from self.fetch(half, halvings + 1)

    def _ask(self, query: str, path: Path) -> str | None:
        """Save the reply, or tell why a smaller area might do better."""
        import requests
        from urllib3.exceptions import ReadTimeoutError

        try:
            with self._admitted(query) as reply:
                if reply.status_code == 504:
                    return "answered with HTTP status 504"
                reply.raise_for_status()
                with path.open("wb") as file:
                    file.writelines(reply.iter_content(1 << 20))
        except (requests.ReadTimeout, requests.ConnectionError) as error:
            # Once the body has begun, requests reports silence as a ConnectionError.
            if not any(isinstance(cause, ReadTimeoutError) for cause in error.args):
                raise
            self._pause = _LEAST_PAUSE_S  # The server may still be at work on it.
            return "timed out"
        return _exhaustion(path)

    def _admitted(self, query: str) -> Any:
        """Give the first reply that does not ask us to wait, or else the last."""
        import requests

        for attempt in range(1, _TRIES + 1):
            self._wait()
            reply = requests.post(
                self._url,
                data={"data": query},
                headers={"User-Agent": user_agent()},
                timeout=(_CONNECT_S, _READ_S),
                stream=True,
            )
            asked = _seconds_in(reply.headers.get("Retry-After", ""))
            busy = reply.status_code == 429 or (reply.status_code == 503 and asked > 0)
            if busy or reply.status_code == 504:
                self._pause = max(_LEAST_PAUSE_S * attempt, asked)
            if not busy or attempt == _TRIES:
                break
            reply.close()
        return reply

    def _wait(self) -> None:
        pause, self._pause = self._pause, 0
        if pause > _MOST_PAUSE_S:
            raise failure("Overpass", f"asks for a pause of {pause:,.0f} s: try again after it")
        if pause:
            time.sleep(pause)


def _seconds_in(retry_after: str) -> float:
    """The header holds seconds or a date. One that holds neither asks for nothing."""
    if retry_after.strip().isdecimal():
        return float(retry_after)
    try:
        moment = parsedate_to_datetime(retry_after)
    except (ValueError, OverflowError):
        return 0
    return (moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds()


def _exhaustion(reply: Path) -> str | None:
    """A query that ran out of time or memory still has the status 200, and ends in a remark."""
    with reply.open("rb") as file:
        file.seek(max(0, reply.stat().st_size - 4096))
        remark = _TOO_MUCH.search(file.read())
    return f"reported a runtime error ({remark[1].decode()})" if remark else None


def _halves(area: Any) -> list[Any]:
    """Cut across the longer side. The halves overlap, so that no seam opens between them."""
    import shapely

    if area.bounds[2] - area.bounds[0] > 180:  # It lies across the antimeridian.
        area = shapely.Polygon([(lon % 360, lat) for lon, lat in area.exterior.coords])
    west, south, east, north = area.bounds
    width, height = east - west, north - south
    dx, dy = (0.49 * width, 0) if width * cos(radians(south)) > height else (0, 0.49 * height)
    boxes = (west, south, east - dx, north - dy), (west + dx, south + dy, east, north)
    return [(area & shapely.box(*box)).convex_hull for box in boxes]


def _query(area: Any, keys: list[str]) -> str:
    corners = area.exterior.coords[:-1]
    ring = " ".join(f"{lat:.6f} {(lon + 180) % 360 - 180:.6f}" for lon, lat in corners)
    quoted = (re.sub(r'["\\]', r"\\\g<0>", key) for key in keys)
    wanted = [*_READ_BY_RULES, *(f'nwr["{key}"]' for key in quoted)]
    union = "".join(f'{objects}(poly:"{ring}");' for objects in wanted)
    # `>>` adds the members of relations, at any depth, and the nodes of ways with their signs.
    return f"[out:xml][timeout:{_QUERY_TIMEOUT_S}];({union});(._;>>;);out;"
