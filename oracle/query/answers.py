"""From the sites and weights that a search found to the figures that users see."""

import numpy as np
import orjson

from oracle.base.arrays import NONE, Floats, Indexes, Integers
from oracle.base.kernel import inner_kernel
from oracle.contents import Contents
from oracle.distance.shortlist import Shortlists
from oracle.network.weights import COST_SHIFT, OTHER_MASK, unpack
from oracle.results import FacilityTable, ManyAnswers, Result


class Answers:
    def __init__(self, contents: Contents) -> None:
        self._by_time = contents.network.by_time
        self._has_lengths = contents.facts["has_lengths"]
        self._has_durations = contents.facts["has_durations"]
        self._data_version = contents.facts["data_version"]
        # A memoryview gives a Python integer in a third of the time that an array takes.
        self._facility = contents.sites.facility.data
        self._offset = contents.sites.offset.data
        self._first_byte = contents.catalog.first_byte.data
        self._records = contents.catalog.records.data

    def results(self, found: Shortlists) -> list[Result]:
        """Describe the shortlist of one origin."""
        results = []
        for place, site in enumerate(found.site.tolist()):
            if site == NONE:
                break
            weight = found.weight.item(place)
            # An origin inside an open area goes by no door.
            facility, leg = self._facility[site], self._offset[site] if weight else 0
            record = self._records[self._first_byte[facility] : self._first_byte[facility + 1] - 1]
            snap_m = unpack(leg, self._by_time)[0] / 100
            facility_id, name, lat, lon = orjson.loads(record)
            cost, metres, seconds = self.figures(weight)
            results.append(Result(facility_id, name, lat, lon, cost, metres, seconds, snap_m))
        return results

    def figures(self, weight: int) -> tuple[float, float | None, float | None]:
        """Give the cost, the metres and the seconds of a weight."""
        centimetres, centiseconds = unpack(weight, self._by_time)
        return (
            (weight >> COST_SHIFT) / 100,
            centimetres / 100 if self._has_lengths else None,
            centiseconds / 100 if self._has_durations else None,
        )

    def empty_batch(self, origin_count: int, k: int | None) -> ManyAnswers:
        shape = (origin_count,) if k is None else (origin_count, k)
        batch = ManyAnswers(
            cost=np.empty(shape),
            distance_m=np.empty(shape),
            duration_s=np.empty(shape),
            facility=np.empty(shape, np.int32),
            origin_snap_m=np.zeros(origin_count),
            error=np.zeros(origin_count, np.int8),
            data_version=self._data_version,
        )
        batch.named_by(self._id_and_name)
        return batch

    def _id_and_name(self, facility: int) -> list[str | None]:
        record = self._records[self._first_byte[facility] : self._first_byte[facility + 1] - 1]
        return orjson.loads(record)[:2]

    def fill(
        self,
        batch: ManyAnswers,
        rows: slice,
        found: Shortlists,
        places: Integers,
        facility_of: Indexes,
    ) -> None:
        """Describe some places of the shortlists, in turn, in some rows of a batch."""
        figures = (batch.cost, batch.distance_m, batch.duration_s)
        cost, metres, seconds = (column[rows].reshape(-1) for column in figures)
        facility = batch.facility[rows].reshape(-1)
        same, other = (seconds, metres) if self._by_time else (metres, seconds)
        _describe(found, places, facility_of, cost, same, other, facility)
        for column, known in ((metres, self._has_lengths), (seconds, self._has_durations)):
            if not known:
                column[facility != NONE] = np.nan

    def facilities(self) -> FacilityTable:
        rows = orjson.loads(b"[" + self._records[:-1] + b"]")
        ids, names, lat, lon = zip(*rows, strict=True) if rows else ((),) * 4
        return FacilityTable(list(ids), list(names), np.array(lat, float), np.array(lon, float))


@inner_kernel
def _describe(
    found: Shortlists,
    places: Integers,
    facility_of: Indexes,
    cost: Floats,
    same: Floats,
    other: Floats,
    facility: Indexes,
) -> None:
    for row in range(len(places)):
        weight, site = found.weight[places[row]], found.site[places[row]]
        if site == NONE:
            cost[row] = same[row] = other[row] = np.inf
            facility[row] = NONE
        else:
            cost[row] = same[row] = (weight >> COST_SHIFT) / 100
            other[row], facility[row] = (weight & OTHER_MASK) / 100, facility_of[site]
