"""From a recipe's files to a network with facilities."""

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from oracle.base.globe import bounds_of
from oracle.base.memory import seldom_collected
from oracle.base.threads import share_listener
from oracle.building.estimate import Estimate
from oracle.building.open_areas import open_areas_of
from oracle.building.own_facilities import build_notes, join_places, list_facts
from oracle.building.recipe import Recipe
from oracle.building.time_zones import check_region_is_on_map
from oracle.errors import InputError
from oracle.ingest.places.categories import NO_CATEGORIES, Categories, read_categories
from oracle.ingest.read import read_map
from oracle.ingest.sources.formats import source_cautions
from oracle.lists.facility_list import FacilityList
from oracle.live.public_holidays import checked_region
from oracle.network.assembly import Attached, assemble
from oracle.network.doors import ATTACH_LIMIT_M
from oracle.network.map_data import MapData, Roads
from oracle.network.metric import is_directed
from oracle.network.restrictions import Streets, banned_walks, with_turns
from oracle.network.zones import close_zones
from oracle.options import Progress

if TYPE_CHECKING:
    from oracle.lists.reading.facilities import ReadList

OPENSTREETMAP_CREDIT = "© OpenStreetMap contributors, under the ODbL"


@seldom_collected()
def attach_map(
    recipe: Recipe,
    progress: Progress,
    lists: Sequence[FacilityList] | None = None,
    estimate: Estimate | None = None,
) -> Attached:
    """`lists` stand for the recipe's, which cannot hold tables in memory."""
    lists = recipe.lists() if lists is None else lists
    if not recipe.map_facilities and not lists:
        raise InputError("Without the map's facilities there would be none: give a list of yours.")
    measure = recipe.metric or ("distance" if recipe.profile == "walk" else "time")
    region = None if recipe.region is None else checked_region(recipe.region)
    _check_files(recipe.files)
    categories = read_categories(recipe.categories) if recipe.categories else NO_CATEGORIES
    if estimate:
        estimate.check_files(recipe.sources)
    data = _read_map(recipe, categories, progress)
    if estimate:
        estimate.check_roads(data.roads)
    if region:
        check_region_is_on_map(region, data.roads)
    read = _read_lists(lists, data.roads, progress)
    places, own = join_places(data.places, [row for one in read for row in one.places], categories)
    joined = len(data.places) + len(own) - len(places)
    places = places if recipe.map_facilities else own
    progress("Attaching facilities to roads")
    network, metric, doors = assemble(
        data.roads, places, measure == "time", data.obstacles, data.enclosures
    )
    left_out, streets = Counter(data.left_out), Streets(network, metric)
    banned, in_force = banned_walks(streets, data.restrictions, left_out)
    network, metric = with_turns(network, metric._replace(profile=recipe.profile), streets, banned)
    network, metric = close_zones(network, metric)
    attached = [places[number] for number in np.unique(doors.facility)]
    if unattached := len(places) - len(attached):
        left_out[f"facilities unattached, over {ATTACH_LIMIT_M:.0f} m from any road"] = unattached
    has_one_ways = is_directed(metric.road_weight)
    notes = build_notes(attached, own, joined, categories)
    notes += source_cautions(recipe.sources, recipe.profile != "walk" and not has_one_ways)
    facts = {
        "attribution": OPENSTREETMAP_CREDIT,
        "left_out": dict(left_out),
        "private_facilities": sum(place.private for place in attached),
        "turn_restrictions": in_force,
        "notes": notes,
        "lists": list_facts(read, attached, own),
    }
    directed = has_one_ways or network.turns is not None
    if estimate:
        estimate.check_network(network.graph.vertex_count, directed)
    areas = open_areas_of(places, doors, network, data.roads)
    return Attached(
        network, metric, places, doors, None, directed, None, facts, categories.names, areas
    )._replace(boundaries=data.boundaries, region=region)


def _check_files(paths: Iterable[Path]) -> None:
    """Find a mistyped path before a download or a large map has taken minutes."""
    for path in paths:
        try:
            path.stat()
        except FileNotFoundError:
            raise InputError(f"{path} does not exist: check the path.") from None
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}.") from error
        if path.is_dir():
            raise InputError(f"{path} is a folder: name a file in it.")


def _read_map(recipe: Recipe, categories: Categories, progress: Progress) -> MapData:
    with ExitStack() as stack:
        sources = list(recipe.sources)
        if recipe.place is not None:
            from oracle.ingest.sources.download import place_extracts

            progress(f"Downloading {recipe.place}")
            sources += stack.enter_context(place_extracts(recipe.place, categories.keys))
        progress("Reading the map")
        return read_map(sources, recipe.profile, categories, share_listener())


def _read_lists(
    lists: Sequence[FacilityList], roads: Roads, progress: Progress
) -> list["ReadList"]:
    if not lists:
        return []
    from oracle.lists.reading.facilities import read_facilities

    progress("Reading the lists of facilities")
    return read_facilities(lists, bounds_of(roads.lat, roads.lon))
