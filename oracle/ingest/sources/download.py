"""Download a place by its name: osmnx finds its boundary, and Overpass gives what lies within.

osmnx's own downloads are not used. They drop the tags and roads that profiles need, take a reply
that timed out for a whole one, and ask a busy server again without end.
"""

import os
import re
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import product
from math import ceil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from oracle.errors import InputError
from oracle.ingest.places.labels import CATEGORY_KEYS
from oracle.ingest.roads.profiles import FERRY_ROUTES
from oracle.ingest.sources.formats import require_whole_xml

_MARGIN_M = 1000
"""The best route, or the nearest facility, may lie just across the boundary."""
_TILE_M = 50_000
_MOST_KM2 = 10_000
_QUERY_TIMEOUT_S = 180
_BUSY = (429, 504)
_PAUSES_S = (15, 45)
_WAY_FILTERS = ('["highway"]', f'["route"~"^({"|".join(FERRY_ROUTES)})$"]', '["man_made"="pier"]')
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
    keys = sorted(CATEGORY_KEYS.union(extra_keys))
    tiles = _tiles(osmnx, name, _boundary(osmnx, name))
    server = os.environ.get("NEARMOST_OVERPASS_URL") or osmnx.settings.overpass_url
    stem = re.sub(r"[\W_]+", "-", name)[:40]
    with TemporaryDirectory(prefix="nearmost-") as folder:
        paths = [Path(folder, f"{stem}-{n + 1}.osm") for n in range(len(tiles))]
        for tile, path in zip(tiles, paths, strict=True):
            with _asking("Overpass"):
                _fetch(server, _query(tile, keys), path)
            require_whole_xml(path, f"The download of {name!r}")
        yield paths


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
        variable = f"NEARMOST_{service.upper()}_URL"
        raise InputError(
            f"{service} {problem}, name another server in {variable}, {_OR_A_FILE}."
        ) from error


def _boundary(osmnx: Any, name: str) -> Any:
    settings = osmnx.settings
    ours = {
        "use_cache": False,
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


def _query(tile: Any, keys: list[str]) -> str:
    ring = " ".join(f"{lat:.6f} {lon:.6f}" for lon, lat in tile.exterior.coords[:-1])
    quoted = (re.sub(r'["\\]', r"\\\g<0>", key) for key in keys)
    wanted = [f"way{tags}" for tags in _WAY_FILTERS] + [f'nwr["{key}"]' for key in quoted]
    union = "".join(f'{objects}(poly:"{ring}");' for objects in wanted)
    # `>` adds the nodes of the ways, and with them the tags of barriers and entrances.
    return f"[out:xml][timeout:{_QUERY_TIMEOUT_S}];({union});(._;>;);out;"


def _fetch(server: str, query: str, path: Path) -> None:
    import requests

    for pause in (*_PAUSES_S, None):
        with requests.post(
            f"{server.rstrip('/').removesuffix('/interpreter')}/interpreter",
            data={"data": query},
            headers={"User-Agent": "Nearmost"},
            timeout=(30, _QUERY_TIMEOUT_S + 30),
            stream=True,
        ) as reply:
            if pause is None or reply.status_code not in _BUSY:
                reply.raise_for_status()
                with path.open("wb") as file:
                    file.writelines(reply.iter_content(1 << 20))
                return
        time.sleep(pause)
