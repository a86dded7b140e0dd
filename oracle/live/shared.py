"""The workers and caches of one file, which outlast every change."""

from oracle.base.cache import Recent
from oracle.live.facilities.placing import Placer
from oracle.live.hours.clock import Clock
from oracle.live.opening import Hours
from oracle.live.roads.matching import Matcher
from oracle.live.roads.searching import Aims
from oracle.query.drawing import Drawing
from oracle.query.parts import Parts

_TIMETABLE_ROWS_KEPT = 4 << 20


class Shared:
    def __init__(self, parts: Parts) -> None:
        contents = parts.contents
        self.parts = parts
        self.drawing = Drawing(contents)
        self.placer = Placer(parts)
        self.matcher = Matcher(contents, parts.origins.node_ids)
        self.aims = Aims(parts)
        self.clock = Clock(contents)
        self.timetables: Recent[Hours] = Recent(
            _TIMETABLE_ROWS_KEPT, lambda hours: len(hours.rows) + 1000
        )
