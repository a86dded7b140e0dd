"""The road changes of one oracle."""

import math
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from oracle.errors import InvalidRequestError, UnknownChangeError
from oracle.live.fields import Record, check_distinct, checked_id, fingerprint, listed
from oracle.live.roads.matching import Matcher
from oracle.live.roads.polygons import Polygons
from oracle.live.roads.records import road_record
from oracle.live.roads.slowdowns import NO_SLOWDOWNS, Slowdowns, merged
from oracle.options import MAX_ROAD_CHANGES, MAX_SLOWED_PARTS
from oracle.results import Change


class RoadChange(NamedTuple):
    record: Record
    fingerprint: int
    report: Change


class RoadChanges(NamedTuple):
    """Never altered: each method gives another."""

    by_id: dict[str, RoadChange]
    until: dict[str, float]
    """For those that end, in seconds since 1970."""
    lapsed: tuple[str, ...]
    """The latest that have ended. Removing one of them is no mistake."""
    slowdowns: Slowdowns
    version: int

    @property
    def expires(self) -> float:
        return min(self.until.values(), default=math.inf)

    def changed(
        self, matcher: Matcher, put: Any, remove: Any, strict: bool, now: float
    ) -> "RoadChanges":
        removed, changes = [checked_id(id_) for id_ in listed(remove)], listed(put)
        _check_count(len(changes))
        records = [road_record(change) for change in changes]
        ids = [record["id"] for record in records]
        check_distinct(ids + removed)
        for id_ in removed if strict else ():
            if id_ not in self.by_id and id_ not in self.lapsed:
                raise UnknownChangeError(f"There is no road change {id_!r} to remove.")
        kept = self.after(now)._without(ids + removed)
        _check_count(len(kept.by_id) + len(records))
        return kept._with(matcher, records, strict).after(now)

    def avoiding(self, matcher: Matcher, polygons: Polygons, owner: int) -> "RoadChanges":
        """Close an area beside these, under no id and for good."""
        area = {"type": "MultiPolygon", "coordinates": polygons}
        rows, _ = matcher.match({"id": "", "area": area}, owner)
        return RoadChanges({}, {}, (), merged([self.slowdowns, rows]), self.version ^ owner)

    def after(self, now: float) -> "RoadChanges":
        """Let those go whose time is up."""
        over = [id_ for id_, until in self.until.items() if until <= now]
        if not over:
            return self
        return self._without(over)._replace(lapsed=(*self.lapsed, *over)[-MAX_ROAD_CHANGES:])

    def _without(self, ids: Iterable[str]) -> "RoadChanges":
        gone = [id_ for id_ in ids if id_ in self.by_id]
        if not gone:
            return self
        by_id, until, version = self.by_id.copy(), self.until.copy(), self.version
        for id_ in gone:
            version ^= by_id.pop(id_).fingerprint
            until.pop(id_, None)
        owners = [self.by_id[id_].fingerprint for id_ in gone]
        slowdowns = merged([self.slowdowns.take(~np.isin(self.slowdowns.owner, owners))])
        return RoadChanges(by_id, until, self.lapsed, slowdowns, version)

    def _with(self, matcher: Matcher, records: Sequence[Record], strict: bool) -> "RoadChanges":
        if not records:
            return self
        by_id, until, version = self.by_id.copy(), self.until.copy(), self.version
        tables, room = [self.slowdowns], MAX_SLOWED_PARTS - len(self.slowdowns.arc)
        for record in records:
            id_, owner = record["id"], fingerprint("road", record)
            try:
                rows, report = matcher.match(record, owner)
                if len(rows.arc) > room:
                    raise InvalidRequestError(
                        f"With it, over {MAX_SLOWED_PARTS:,} parts of roads would be changed, "
                        "which is the limit."
                    )
            except InvalidRequestError as error:
                if strict:
                    raise InvalidRequestError(f"Road change {id_!r}: {error}") from None
                rows, report = NO_SLOWDOWNS, Change(id_, record, False, [str(error)], unusable=True)
            tables.append(rows)
            by_id[id_], room = RoadChange(record, owner, report), room - len(rows.arc)
            version ^= owner
            if "until" in record:
                until[id_] = datetime.fromisoformat(record["until"]).timestamp()
        return RoadChanges(by_id, until, self.lapsed, merged(tables), version)


NO_ROAD_CHANGES = RoadChanges({}, {}, (), NO_SLOWDOWNS, 0)


def _check_count(count: int) -> None:
    if count > MAX_ROAD_CHANGES:
        raise InvalidRequestError(
            f"That makes {count:,} road changes; the limit is {MAX_ROAD_CHANGES:,}. "
            "Give many speeds as one change, with `speeds`."
        )
