"""Download a place by its name: osmnx finds its boundary, and Overpass gives what lies within.

osmnx's own downloads are not used. They drop the tags and roads that profiles need, take a reply
that timed out for a whole one, and ask a busy server again without end.
"""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import count, product
from math import ceil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from oracle.errors import InputError
from oracle.ingest.sources.formats import require_whole_xml
from oracle.ingest.sources.overpass_client import OverpassClient
from oracle.ingest.sources.services import OR_A_FILE, asking, user_agent

_MARGIN_M = 1000
"""The best route, or the nearest facility, may lie just across the boundary."""
_TILE_M = 50_000
_MOST_KM2 = 10_000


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
            f"A place name needs osmnx ({error}): pip install 'nearmost[place]', {OR_A_FILE}."
        ) from None
    tiles = _tiles(osmnx, name, _boundary(osmnx, name))
    server = os.environ.get("NEARMOST_OVERPASS_URL") or osmnx.settings.overpass_url
    stem = re.sub(r"[\W_]+", "-", name)[:40]
    with TemporaryDirectory(prefix="nearmost-") as folder:
        client = OverpassClient(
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
        "http_user_agent": user_agent(),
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
        with asking("Nominatim"):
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
            f"name a smaller place, {OR_A_FILE}."
        )
    area = flat.buffer(_MARGIN_M)
    west, south, east, north = area.bounds
    columns, rows = (range(ceil(span / _TILE_M)) for span in (east - west, north - south))
    corners = ((west + x * _TILE_M, south + y * _TILE_M) for x, y in product(columns, rows))
    pieces = (area & shapely.box(x, y, x + _TILE_M, y + _TILE_M) for x, y in corners)
    # Pieces overlap, so that neither simplifying nor projecting opens a seam between them.
    hulls = (piece.convex_hull.buffer(200).simplify(50) for piece in pieces if piece.area)
    return [project(hull, crs=crs, to_latlong=True)[0] for hull in hulls]
