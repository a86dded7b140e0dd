"""Coverage: how much of the roads lies within each cost of a label."""

from oracle.query.bands import Bands
from oracle.results import Coverage, CoverageBand


def measure_coverage(bands: Bands, inbound: bool) -> Coverage:
    measured: dict[float, CoverageBand] = {}
    for finder, costs in bands.by_finder.items():
        # Which roads have a route at all does not depend on how routes are ranked.
        road_km, unreachable_km, own = finder.field(inbound).coverage(costs)
        measured |= {band.cost: band for band in own}
    within = [measured[cost] for cost in bands.costs]
    coverage = Coverage(finder.label, road_km, unreachable_km, within, finder.data_version)
    return finder.stamped(coverage)
