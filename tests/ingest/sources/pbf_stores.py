"""A map's `Store` as the product reads it, and as pyosmium gives it object by object."""

from math import nan

import osmium

from oracle.ingest.osm import ListedSource, Member
from oracle.ingest.places.categories import NO_CATEGORIES
from oracle.ingest.read import tag_sets_for
from oracle.ingest.roads.profiles import PROFILES
from oracle.ingest.sources.formats import open_sources
from oracle.ingest.store import load_store

KINDS = {"n": "node", "w": "way", "r": "relation"}


def ours(path, profile="walk", progress=lambda _: None):
    with open_sources([path], PROFILES[profile], progress) as sources:
        return _stored(sources, profile)


def pyosmiums(path, profile="walk"):
    source = ListedSource()
    for item in osmium.FileProcessor(osmium.io.File(path, "pbf")):
        common = item.id, 2 * item.version, None if item.deleted else dict(item.tags)
        if item.is_node():
            at = (item.lat, item.lon) if item.location.valid() else (nan, nan)
            source.node_rows.append((*common, *at))
        elif item.is_way():
            nodes = list(item.nodes)
            source.way_rows.append((*common, [node.ref for node in nodes]))
            source.node_rows += [(n.ref, 0, {}, n.lat, n.lon) for n in nodes if n.location.valid()]
        else:
            members = [Member(KINDS[m.type], m.ref, m.role) for m in item.members]
            source.relation_rows.append((*common, members))
    return _stored([source], profile)


def _stored(sources, profile):
    """Tags stand in place of their numbers, which depend on the order of reading."""
    store = load_store(sources, tag_sets_for(PROFILES[profile], NO_CATEGORIES))
    tags = [tuple(tags.items()) for tags in store.tags]
    arrays = store.nodes._asdict() | store._asdict()
    return {
        **{name: array.tobytes() for name, array in arrays.items() if hasattr(array, "dtype")},
        "tag_set": [tags[number] for number in store.nodes.tag_set.tolist()],
        "way_tag_set": [tags[number] for number in store.way_tag_set.tolist()],
        "relations": [r._replace(tag_set=tags[r.tag_set]) for r in store.relations],
        "left_out": store.left_out,
    }


def assert_read_as_by_pyosmium(path, profile="walk"):
    read, expected = ours(path, profile), pyosmiums(path, profile)
    assert [name for name in expected if read[name] != expected[name]] == []
    return read
