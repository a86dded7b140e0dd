"""What all oracles over one file share, whatever changes lie over it."""

import copy
import functools

from oracle.base.cache import Cache, Shelf
from oracle.contents import Contents
from oracle.live.clock import Clock, HoursTable
from oracle.live.facilities import Placer
from oracle.live.matching import Matcher
from oracle.lookup.facilities import Facilities
from oracle.lookup.labels import Labels
from oracle.lookup.origins import Junctions, Origins
from oracle.lookup.tags import Tags
from oracle.planar.index import PlanarIndex
from oracle.query.inside import Inside
from oracle.query.pace import OffPace
from oracle.routing.guided import NoPotentials, Potentials
from oracle.routing.index import IndexRouter


class Parts:
    def __init__(self, contents: Contents, cache_bytes: int) -> None:
        self.contents, self.cache = contents, Cache(cache_bytes)
        self.data_version: str = contents.facts["data_version"]
        self.tags = Tags(contents.catalog)
        self.labels = Labels(contents.catalog, contents.doors.facility, self.tags)
        self.facilities = Facilities(contents)
        self.origins = Origins(contents)
        self.junctions = Junctions(contents, self.origins)
        self.inside = Inside(contents)
        self.index = IndexRouter(contents, self.cache)
        self.potentials = Potentials(self.index, self.cache)
        self.explained: Shelf[PlanarIndex] = Shelf(self.cache)
        """The planar indexes that were built only to be explained, by target."""
        self.placer = Placer(contents.catalog, self.facilities, self.tags, self.origins)
        self.matcher = Matcher(contents, self.origins.node_ids)
        self.clock = Clock(contents, self.cache)
        self.hours: Shelf[HoursTable] = Shelf(self.cache)
        """Those of the file's facilities, by the targets that they belong to."""

    @functools.cached_property
    def off_pace(self) -> OffPace:
        return OffPace(self.contents)

    @functools.cached_property
    def timed(self) -> "Parts":
        """The same under `Metric.timed`. The indexes know only distances, so it searches."""
        timed = copy.copy(self)
        timed.contents = contents = self.contents._replace(metric=self.contents.metric.timed())
        timed.facilities, timed.origins = Facilities(contents), Origins(contents)
        timed.junctions = Junctions(contents, timed.origins)
        timed.index = IndexRouter(contents, self.cache)
        timed.potentials = NoPotentials(timed.index, self.cache)
        return timed
