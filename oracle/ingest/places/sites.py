"""Give a shape to a `type=site` relation, which groups the parts of one facility."""

from collections.abc import Mapping
from dataclasses import replace

from oracle.base.polygons import representative_points, shapes_of
from oracle.ingest.osm.elements import Interest, Member, Relation
from oracle.ingest.osm.store import Store
from oracle.ingest.places.entrances import is_door, is_entrance, is_shut
from oracle.ingest.places.lines import positions, present, runs_of
from oracle.network.map_data import Place

SITE_MEMBERS = Interest({"type"}, lambda tags: tags.get("type") == "multipolygon")

_Runs = list[list[int]]


def shape_site(
    store: Store, relations: Mapping[int, Relation], site: Relation, place: Place
) -> None:
    """Outline it by its perimeter, or else by its members, each of which then has its own doors."""
    perimeter: _Runs = []
    members: list[_Runs] = []
    marked: list[int] = []
    doors: set[int] = set()
    for member in site.members:
        runs = _runs_of_member(store, relations, member)
        nodes = {node: store.tags[store.nodes.tag_set[node]] for run in runs for node in run}
        doors.update(node for node, tags in nodes.items() if is_entrance(tags, place.tags))
        if member.kind == "node" and any(
            member.role == "entrance" or is_door(t) for t in nodes.values()
        ):
            marked += [node for node, tags in nodes.items() if not is_shut(tags)]
        elif member.role == "perimeter":
            perimeter += runs
        elif runs and member.role != "label":
            members.append(runs)
    parts = [perimeter] if perimeter else _outermost(store, members)
    if not parts:
        labels = present(store.nodes.id, site.ids("node"))
        parts = [[[node, node]] for node in marked or labels]
    pieces = [
        replace(
            place,
            outline=[positions(store, run) for run in runs],
            entrances=positions(store, sorted(doors.intersection(n for run in runs for n in run))),
        )
        for runs in parts
    ]
    place.outline = [line for piece in pieces for line in piece.outline]
    place.entrances = positions(store, marked) + [at for p in pieces for at in p.entrances]
    if len(pieces) > 1 and not marked:
        points = representative_points([piece.outline for piece in pieces])
        for piece, point in zip(pieces, points, strict=True):
            piece.lat, piece.lon = point
        place.parts = pieces


def _runs_of_member(store: Store, relations: Mapping[int, Relation], member: Member) -> _Runs:
    if member.kind == "node":
        return [[node, node] for node in present(store.nodes.id, [member.id])]
    if member.kind == "way":
        return runs_of(store, present(store.way_id, [member.id]))
    inner = relations.get(member.id)
    return runs_of(store, present(store.way_id, inner.ids("way"))) if inner else []


def _outermost(store: Store, members: list[_Runs]) -> list[_Runs]:
    """Leave out a member that lies in another, of which it would otherwise be a hole."""
    if len(members) < 2:
        return members
    import shapely

    outlines = [[positions(store, run) for run in runs] for runs in members]
    shapes = shapes_of(outlines, [outlines[0][0][0][1]] * len(outlines))
    covers = set(map(tuple, shapely.STRtree(shapes).query(shapes, "covers").T.tolist()))
    within = {inner for outer, inner in covers if outer < inner or (inner, outer) not in covers}
    return [runs for number, runs in enumerate(members) if number not in within]
