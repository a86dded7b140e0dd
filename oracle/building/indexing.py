"""From a network with facilities to the contents of an oracle."""

from oracle.building.engines import choose_engine
from oracle.building.facts import measured_facts
from oracle.building.hours import zones_and_hours
from oracle.contents import Contents, to_plain
from oracle.distance.contraction import contract
from oracle.distance.hub_labels import HubLabels, hub_scratch
from oracle.distance.hub_lists import STORED_DEPTH, STORED_FROM_SITES, HubLists, hub_lists
from oracle.distance.labelling import label_hubs
from oracle.distance.order import available_order, dissection_ranks
from oracle.network.attached import Attached
from oracle.network.catalog import catalog_of
from oracle.network.sites import SiteGroups, Sites
from oracle.options import Engine, Progress
from oracle.planar.preprocessing import build_index
from oracle.storage import content_hash

_CELL_SIZE = {("hubs", False): 48, ("hubs", True): 112, ("planar", False): 1, ("planar", True): 48}
"""By engine and `compact`: vertices with so many below them keep a full label.

Labels are smallest near 112. The planar engine asks D a dozen times a query, so it wants them all.
"""


def build_contents(
    attached: Attached, engine: Engine, compact: bool, progress: Progress
) -> Contents:
    network = attached.network
    progress("Listing labels")
    catalog, sites = catalog_of(attached.places, attached.sites, attached.declared_labels)
    plane, reason = choose_engine(attached, catalog.groups, engine, progress)
    engine = "hubs" if plane is None else "planar"
    progress("Ordering and contracting the network")
    hierarchy, rank = contract(network.routing, dissection_ranks(network.routing))
    progress("Labelling hubs")
    labels, arcs = label_hubs(hierarchy, rank, _CELL_SIZE[engine, compact])
    del hierarchy
    if compact or engine == "planar":
        arcs = []
    progress("Listing the facilities behind each hub")
    # A route to a facility meets the hubs that lead into it.
    sides = zip(reversed(labels), sites.by_direction(network), strict=False)
    lists = [_stored_lists(*side, catalog.groups, compact) for side in sides]
    index, counts = build_index(plane, sites, catalog.groups, progress) if plane else (None, None)
    facts = attached.facts | {"directed": attached.directed, "engine": engine, "planar": counts}
    facts["compact"] = compact
    contents = Contents(
        network, attached.node_names, sites, catalog, labels, lists, arcs, index, facts
    )._replace(open_areas=attached.open_areas)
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


def _stored_lists(labels: HubLabels, sites: Sites, groups: SiteGroups, compact: bool) -> HubLists:
    """Lists that are left out here are made at their first use."""
    members = map(groups.sites_of, range(groups.group_count))
    listed = [
        group[:0] if compact or len(group) < STORED_FROM_SITES else group for group in members
    ]
    return hub_lists(labels, sites, listed, STORED_DEPTH, hub_scratch(labels))
