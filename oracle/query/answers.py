"""From the sites and weights that a search found to the figures that users see."""

import numpy as np
import orjson

from oracle.contents import Contents
from oracle.distance.shortlist import Shortlists
from oracle.network.arrays import NONE, Floats, Indexes, Integers
from oracle.network.weights import COST_SHIFT, OTHER_MASK, UNREACHABLE
from oracle.results import FacilityTable, Result


class Answers:
    def __init__(self, contents: Contents) -> None:
        self._by_time = contents.network.by_time
        self._has_lengths = contents.facts["has_lengths"]
        self._has_durations = contents.facts["has_durations"]
        # The last entry answers for the site NONE.
        self._facility_or_none = np.append(contents.sites.facility, np.int32(NONE))
        # A memoryview gives a Python integer in a third of the time that an array takes.
        self._facility = contents.sites.facility.data
        self._offset = contents.sites.offset.data
        self._first_byte = contents.catalog.first_byte.data
        self._records = contents.catalog.records.data

    def results(self, found: Shortlists) -> list[Result]:
        """Describe the shortlist of one origin."""
        results = []
        for weight, site in zip(found.weight.tolist(), found.site.tolist(), strict=False):
            if site == NONE:
                break
            facility, leg = self._facility[site], self._offset[site]
            record = self._records[self._first_byte[facility] : self._first_byte[facility + 1] - 1]
            snap_m = (leg & OTHER_MASK if self._by_time else leg >> COST_SHIFT) / 100
            facility_id, name, lat, lon = orjson.loads(record)
            results.append(Result(facility_id, name, lat, lon, *self.figures(weight), snap_m))
        return results

    def figures(self, weight: int) -> tuple[float, float | None, float | None]:
        """Give the cost, the metres and the seconds of a weight."""
        cost, other = (weight >> COST_SHIFT) / 100, (weight & OTHER_MASK) / 100
        metres, seconds = (other, cost) if self._by_time else (cost, other)
        return cost, metres if self._has_lengths else None, seconds if self._has_durations else None

    def columns(self, found: Shortlists) -> tuple[Floats, Floats, Floats, Indexes]:
        """Give cost, metres, seconds and facility for each place of the shortlists."""
        weights = np.where(found.site == NONE, UNREACHABLE, found.weight)
        return *self.figure_columns(weights), self._facility_or_none[found.site]

    def figure_columns(self, weights: Integers) -> tuple[Floats, Floats, Floats]:
        cost, other = (weights >> COST_SHIFT) / 100, (weights & OTHER_MASK) / 100
        missing = weights >= UNREACHABLE
        cost[missing] = other[missing] = np.inf
        metres, seconds = (other, cost.copy()) if self._by_time else (cost.copy(), other)
        for column, known in ((metres, self._has_lengths), (seconds, self._has_durations)):
            if not known:
                column[~missing] = np.nan
        return cost, metres, seconds

    def facilities(self) -> FacilityTable:
        rows = orjson.loads(b"[" + self._records[:-1] + b"]")
        ids, names, lat, lon = zip(*rows, strict=True) if rows else ((),) * 4
        return FacilityTable(list(ids), list(names), np.array(lat, float), np.array(lon, float))
