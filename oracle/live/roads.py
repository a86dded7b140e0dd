"""Changes to the roads: how one is checked and stored, and those that are in force."""

import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from numbers import Integral
from typing import Any, NamedTuple, get_args

import numpy as np

from oracle.errors import InvalidRequestError, UnknownChangeError
from oracle.live.areas import Polygons, checked_polygons
from oracle.live.matching import Matcher
from oracle.live.records import (
    Record,
    check_distinct,
    checked_id,
    checked_instant,
    checked_number,
    fingerprint,
    id_of,
    listed,
)
from oracle.live.speeds import speeds_text
from oracle.network.metric import NO_SLOWDOWNS, Slowdowns, merged
from oracle.options import MAX_ROAD_CHANGES, MAX_RUN_NODES, MAX_SLOWED_PARTS, Profile
from oracle.results import Change

_EXTENTS = ("way", "nodes", "area", "speeds")
_FIELDS = ("id", *_EXTENTS, "speed_kmh", "factor", "both_ways", "until", "profiles")


def road_record(change: Any) -> Record:
    id_ = id_of(change, _FIELDS)
    given = {field: value for field, value in change.items() if value is not None}
    try:
        return {"id": id_} | _extent(given) | _effect(given) | _scope(given)
    except InvalidRequestError as error:
        raise InvalidRequestError(f"Road change {id_!r}: {error}") from None


def _extent(given: Mapping[str, Any]) -> Record:
    if sum(field in given for field in _EXTENTS) != 1:
        raise InvalidRequestError("give one of way, nodes, area and speeds.")
    if "way" in given:
        return {"way": _way(given["way"])}
    if "nodes" in given:
        nodes = [n.item() if isinstance(n, np.generic) else n for n in listed(given["nodes"])]
        if not 2 <= len(nodes) <= MAX_RUN_NODES:
            raise InvalidRequestError(f"nodes takes 2 to {MAX_RUN_NODES:,} nodes, in their order.")
        return {"nodes": nodes}
    if "area" in given:
        polygons = checked_polygons("area", given["area"])
        if len(polygons) == 1:
            return {"area": {"type": "Polygon", "coordinates": polygons[0]}}
        return {"area": {"type": "MultiPolygon", "coordinates": polygons}}
    return {"speeds": speeds_text(given["speeds"])}


def _way(value: Any) -> int:
    digits = value.strip().removeprefix("way/") if isinstance(value, str) else ""
    if digits.isascii() and digits.removeprefix("-").isdigit() and len(digits) < 20:
        value = int(digits)
    if not isinstance(value, Integral) or isinstance(value, bool) or abs(int(value)) >= 2**63:
        raise InvalidRequestError(f"way must be the id of one way, not {value!r:.60}.")
    return int(value)


def _effect(given: Mapping[str, Any]) -> Record:
    if sum(field in given for field in ("speed_kmh", "factor", "speeds")) > 1:
        raise InvalidRequestError("give only one of speed_kmh, factor and speeds.")
    slowing = (field for field in ("speed_kmh", "factor") if field in given)
    return {field: checked_number(field, given[field], 0) for field in slowing}


def _scope(given: Mapping[str, Any]) -> Record:
    scope: Record = {}
    if "both_ways" in given:
        if not isinstance(given["both_ways"], bool | np.bool_):
            raise InvalidRequestError("both_ways must be true or false.")
        if "area" in given and not given["both_ways"]:
            raise InvalidRequestError("an area has no direction, so both_ways cannot be false.")
        scope["both_ways"] = bool(given["both_ways"])
    if "until" in given:
        scope["until"] = checked_instant("until", given["until"]).isoformat()
    if "profiles" in given:
        profiles, choices = listed(given["profiles"]), get_args(Profile)
        if not profiles or not all(profile in choices for profile in profiles):
            raise InvalidRequestError(
                f"profiles must be among {', '.join(choices)}, not {given['profiles']!r:.60}."
            )
        scope["profiles"] = [profile for profile in choices if profile in profiles]
    return scope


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
