"""No building of a real town is captured by a detached piece."""

import numpy as np
import osmium
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from oracle import Oracle
from oracle.ingest.read import read_map
from tests.sample_data import sample


def test_every_building_near_the_streets_of_porto_has_a_pharmacy():
    path = sample("extracts/porto-centre.osm.pbf")
    ways = osmium.FileProcessor(path).with_locations()
    corners = [
        [(node.lat, node.lon) for node in way.nodes if node.location.valid()]
        for way in ways.with_filter(osmium.filter.KeyFilter("building"))
        if way.is_way()
    ]
    lat, lon = np.array([np.mean(points, 0) for points in corners if points]).T
    roads = read_map([path], "walk").roads
    ends = np.stack([roads.tail, roads.head], 1)
    links = coo_array((np.ones(len(ends)), ends.T), shape=(len(roads.lat),) * 2)
    piece = connected_components(links, directed=False)[1]
    town = ends[(piece[roads.tail] == np.bincount(piece).argmax()) & ~roads.last_resort]
    metres = 111_195 * np.array([1, np.cos(np.radians(lat.mean()))])
    streets = shapely.STRtree(shapely.linestrings(np.c_[roads.lat, roads.lon][town] * metres))
    buildings = shapely.points(np.c_[lat, lon] * metres)
    near = np.unique(streets.query(buildings, "dwithin", 50)[0])
    found = Oracle.build(path, engine="hubs").nearest_many("pharmacy", lat=lat[near], lon=lon[near])
    assert len(near) > 3000
    assert np.isfinite(found.cost).all()
