"""Downloads a place by its name: osmnx finds its boundary, and Overpass gives what lies within.

osmnx's own downloads are not used. They drop the tags and roads that profiles need, take a reply
that timed out for a whole one, and ask a busy server again without end.
"""

import os
import re
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from importlib.metadata import version
from itertools import count, product
from math import ceil, cos, radians
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from oracle.errors import InputError
from oracle.ingest.places.labels import CATEGORY_KEYS
from oracle.ingest.places.services import STANDALONE_KEYS
from oracle.ingest.roads.profiles import FERRY_ROUTES
from oracle.ingest.sources.formats import require_whole_xml

_MARGIN_M = 1000
"""The best route, or the nearest facility, may lie just across the boundary."""
_TILE_M = 50_000
_MOST_KM2 = 10_000
_OR_A_FILE = "or build from a downloaded extract"


@contextmanager
def place_extracts(name: str, extra_keys: Iterable[str] = ()) -> Iterator[list[Path]]:
    """Give temporary map files with the roads and facilities of a place, and all their tags.

    Objects with one of `extra_keys` are fetched besides those with a built-in category.
    """
    if not name.strip():
        raise InputError('The place has no name: give one such as "Valletta, Malta".')
    try:
        import osmnx
    except ImportError as error:
        raise InputError(
            f"A place name needs osmnx ({error}): pip install 'nearmost[place]', {_OR_A_FILE}."
        ) from None
    tiles = _tiles(osmnx, name, _boundary(osmnx, name))
    server = os.environ.get("NEARMOST_OVERPASS_URL") or osmnx.settings.overpass_url
    stem = re.sub(r"[\W_]+", "-", name)[:40]
    with TemporaryDirectory(prefix="nearmost-") as folder:
        client = _OverpassClient(
            server, extra_keys, (Path(folder, f"{stem}-{n}.osm") for n in count(1))
        )
        paths = []
        for tile in tiles:
            for path in client.fetch(tile):
                require_whole_xml(path, f"The download of {name!r}")
                paths.append(path)
        yield paths


def _boundary(osmnx: Any, name: str) -> Any:
    settings = osmnx.settings
    ours = {
        "use_cache": False,
        "http_user_agent": _user_agent(),
        "http_referer": None,
        "nominatim_url": os.environ.get("NEARMOST_NOMINATIM_URL") or settings.nominatim_url,
        "requests_kwargs": {
            **settings.requests_kwargs,
            "hooks": {"response": lambda reply, **_: reply.raise_for_status()},
        },
    }
    theirs = {key: getattr(settings, key) for key in ours}
    vars(settings).update(ours)
    try:
        with _asking("Nominatim"):
            return osmnx.geocode_to_gdf(name).geometry.iloc[0]
    except (ValueError, TypeError, KeyError) as error:
        # osmnx tells these apart by their text alone.
        if "returned 0 results" in str(error):
            problem = f"knows no place {name!r}: check the spelling, and add the country"
        elif "(Multi)Polygon" in str(error):
            problem = f"has no boundary for {name!r}: name the town or district around it"
        else:
            problem = "did not answer with a list of places: check NEARMOST_NOMINATIM_URL"
        raise InputError(f"Nominatim {problem}.") from error
    finally:
        vars(settings).update(theirs)


def _tiles(osmnx: Any, name: str, boundary: Any) -> list[Any]:
    """Cover the place and its margin with convex pieces, each small enough for one query."""
    import shapely

    project = osmnx.projection.project_geometry
    flat, crs = project(boundary)
    if not flat.area <= _MOST_KM2 * 1e6:  # Also where it is too wide to project at all.
        raise InputError(
            f"{name!r} covers more than the {_MOST_KM2:,} km² that can be downloaded: "
            f"name a smaller place, {_OR_A_FILE}."
        )
    area = flat.buffer(_MARGIN_M)
    west, south, east, north = area.bounds
    columns, rows = (range(ceil(span / _TILE_M)) for span in (east - west, north - south))
    corners = ((west + x * _TILE_M, south + y * _TILE_M) for x, y in product(columns, rows))
    pieces = (area & shapely.box(x, y, x + _TILE_M, y + _TILE_M) for x, y in corners)
    # Pieces overlap, so that neither simplifying nor projecting opens a seam between them.
    hulls = (piece.convex_hull.buffer(200).simplify(50) for piece in pieces if piece.area)
    return [project(hull, crs=crs, to_latlong=True)[0] for hull in hulls]


_QUERY_TIMEOUT_S = 180
_CONNECT_S, _READ_S = 30, _QUERY_TIMEOUT_S + 30
_TRIES = 3
_LEAST_PAUSE_S, _MOST_PAUSE_S = 30, 600
_MOST_HALVINGS = 6
_TOO_MUCH = re.compile(rb"<remark>\s*runtime error:[^<]*(timed out|out of memory)")
_READ_BY_RULES = (
    *('way["highway"]', f'wr["route"~"^({"|".join(FERRY_ROUTES)})$"]', 'wr["man_made"="pier"]'),
    'rel["type"~"^restriction"]',
    *('wr["place"="square"]', 'wr["area:highway"]'),
    *('way["barrier"]', 'wr["fenced"="yes"]', 'node["barrier"]', 'node["entrance"]'),
    *('wr["natural"~"^(water|coastline)$"]', 'wr["landuse"="reservoir"]'),
    *('way["waterway"]', 'rel["waterway"~"^(riverbank|dock)$"]'),
)
"""Railways, stop areas and squares that are `highway` multipolygons come with the categories."""


class _OverpassClient:
    """Asks for areas at the pace that the server demands, and in pieces that it can manage."""

    def __init__(self, server: str, extra_keys: Iterable[str], paths: Iterator[Path]) -> None:
        self._url = f"{server.rstrip('/').removesuffix('/interpreter')}/interpreter"
        self._keys, self._paths = sorted(CATEGORY_KEYS.union(STANDALONE_KEYS, extra_keys)), paths
        self._pause = 0.0
        """The seconds to wait before the next request, whichever area that is for."""

    def fetch(self, area: Any, halvings: int = 0) -> Iterator[Path]:
        """Give the replies that together cover a convex area."""
        path = next(self._paths)
        with _asking("Overpass"):
            problem = self._ask(_query(area, self._keys), path)
        if problem is None:
            yield path
            return
        path.unlink(missing_ok=True)
        if halvings == _MOST_HALVINGS:
            raise _failure("Overpass", f"{problem}, even for a small area: try again later")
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
                headers={"User-Agent": _user_agent()},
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
            raise _failure("Overpass", f"asks for a pause of {pause:,.0f} s: try again after it")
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
    # Of all buildings, only those with an entrance are of use.
    walls = f'node["entrance"](poly:"{ring}");way(bn)->.walls;'
    union += 'way.walls;rel(bw.walls)["building"];rel(bw.walls)["building:part"];'
    # `>>` adds the members of relations, at any depth, and the nodes of ways with their signs.
    return f"[out:xml][timeout:{_QUERY_TIMEOUT_S}];{walls}({union});(._;>>;);out;"


def _user_agent() -> str:
    """Both operators ask for the name of the program, not that of a library it uses."""
    return f"Nearmost/{version('nearmost')}"


def _failure(service: str, problem: str) -> InputError:
    variable = f"NEARMOST_{service.upper()}_URL"
    return InputError(f"{service} {problem}, name another server in {variable}, {_OR_A_FILE}.")


@contextmanager
def _asking(service: str) -> Iterator[None]:
    """Turn a failed request into one line. It leaves the address out, which may hold a key."""
    import requests

    try:
        yield
    except requests.RequestException as error:
        if isinstance(error, requests.HTTPError) and error.response is not None:
            problem = f"answered with HTTP status {error.response.status_code}: try again later"
        elif isinstance(error, requests.exceptions.ChunkedEncodingError):
            problem = "sent a reply that is cut off: try again"
        else:
            problem = f"cannot be reached ({type(error).__name__}): check the network"
        raise _failure(service, problem) from error
