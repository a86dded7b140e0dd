"""From a recipe's files to a network with facilities."""

import numpy as np

from oracle.building.recipe import Recipe
from oracle.ingest import read_map
from oracle.network.assembly import assemble
from oracle.network.attached import Attached
from oracle.network.doors import ATTACH_LIMIT_M
from oracle.network.globe import flat_drawing
from oracle.network.graph import DEGREE
from oracle.options import Progress

OPENSTREETMAP_CREDIT = "© OpenStreetMap contributors, under the ODbL"


def attach_map(recipe: Recipe, progress: Progress) -> Attached:
    metric = recipe.metric or ("distance" if recipe.profile == "walk" else "time")
    progress("Reading the map")
    data = read_map(recipe.sources, recipe.profile)
    progress("Attaching facilities to roads")
    network, sites = assemble(data.roads, data.places, by_time=metric == "time")
    left_out = dict(data.left_out)
    if unattached := len(data.places) - len(np.unique(sites.facility)):
        left_out[f"facilities unattached, over {ATTACH_LIMIT_M:.0f} m from any road"] = unattached
    facts = {
        "profile": recipe.profile,
        "metric": metric,
        "has_lengths": True,
        "has_durations": True,
        "attribution": OPENSTREETMAP_CREDIT if data.from_openstreetmap else None,
        "left_out": left_out,
    }
    drawing = flat_drawing(*(network.shapes.coordinates.T / DEGREE))
    return Attached(network, data.places, sites, drawing, network.graph.directed, None, facts)
