"""From a network with facilities to the contents of an oracle."""

from oracle.base.arrays import Indexes
from oracle.base.memory import seldom_collected
from oracle.base.threads import as_part
from oracle.building.engines import choose_engine
from oracle.building.facts import measured_facts
from oracle.building.hours import zones_and_hours
from oracle.contents import Contents, to_plain
from oracle.distance.buckets import STORED_DEPTH, STORED_FROM_SITES, buckets_of
from oracle.distance.cch import contract
from oracle.distance.labelling import arranged, label_hubs
from oracle.distance.order import available_order, dissection_ranks
from oracle.network.assembly import Attached
from oracle.network.catalog import catalog_of
from oracle.network.network import SiteGroups
from oracle.options import Engine, Progress
from oracle.planar.preprocessing import build_indexes
from oracle.storage import content_hash

_LARGE_MAP, _COUNTRY = 100_000, 800_000
"""Vertices."""
_LARGE_GROUP = 512
"""Sites. A label with fewer gets its lists at its first query, in a millisecond or two."""


@seldom_collected()
def build_contents(
    attached: Attached, engine: Engine, compact: bool, progress: Progress
) -> Contents:
    """It empties `attached.places`, which would take a country gigabytes while it is indexed."""
    network = attached.network
    progress("Listing labels")
    catalog, sites = catalog_of(attached.places, attached.sites, attached.declared_labels)
    attached.places.clear()
    plane, reason = choose_engine(attached, catalog.groups, engine, progress)
    engine = "hubs" if plane is None else "planar"
    progress("Ordering and contracting the network")
    hierarchy, rank = contract(network.routing, dissection_ranks(network.routing))
    progress("Labelling hubs")
    draft = label_hubs(hierarchy, _cell_size(len(rank), engine, compact))
    del hierarchy
    labels, arcs = arranged(draft, rank)
    del draft
    if compact or engine == "planar":
        arcs = []
    progress("Listing the facilities behind each hub")
    stored = _stored_groups(catalog.groups, len(rank) >= _LARGE_MAP or engine == "planar", compact)
    sides = zip(labels, reversed(labels), sites.by_direction(network), strict=False)
    lists = []
    for side, (near, far, own) in enumerate(sides):
        with as_part(side, len(labels)):
            lists.append(buckets_of((near, far), own, stored, STORED_DEPTH))
    to = from_ = counts = None
    if plane is not None:
        ends = sites.by_direction(network)[: len(labels)]
        (to, *others), counts = build_indexes(plane, ends, catalog.groups, progress)
        from_ = others[0] if others else None
    facts = attached.facts | {"directed": attached.directed, "engine": engine, "planar": counts}
    facts["compact"] = compact
    contents = Contents(
        network, attached.node_names, sites, catalog, labels, lists, arcs, to, facts
    )._replace(open_areas=attached.open_areas, planar_from=from_)
    zones, facts["hours"] = zones_and_hours(contents)
    contents = contents._replace(zones=zones)
    facts |= measured_facts(contents)
    # How a list was named and laid out changes no answer, and so no version.
    lists_read = facts.pop("lists", [])
    facts["data_version"] = content_hash(to_plain(contents))
    facts["lists"] = lists_read
    facts["engine_reason"] = reason
    facts["order"] = available_order()
    return contents


def _cell_size(vertex_count: int, engine: Engine, compact: bool) -> int:
    """Vertices with so many below them keep a full label, which is longer on a larger map."""
    if engine == "planar":
        # It asks D a few times a query, and so gains more from short ways to the core.
        return 48 if compact else 12
    if vertex_count >= _COUNTRY:
        return 224
    if vertex_count >= _LARGE_MAP:
        return 128
    return 112 if compact else 48


def _stored_groups(groups: SiteGroups, only_large: bool, compact: bool) -> list[Indexes]:
    """The lists of a group that is emptied here are made at their first use."""
    least = _LARGE_GROUP if only_large else STORED_FROM_SITES
    members = map(groups.sites_of, range(groups.group_count))
    return [group[:0] if compact or len(group) < least else group for group in members]
