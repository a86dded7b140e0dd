"""What the routes say of changes."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field
from typing_extensions import TypedDict

from nearmost.app.serving.store.drafts import Fits, Kind, Write
from nearmost.app.serving.store.keeper import Written
from oracle import Oracle


class Fit(TypedDict):
    """How a change fits the map of one profile."""

    matched: Annotated[bool, Field(description="If false, it has no effect, and `notes` say why.")]
    capped: Annotated[bool, Field(description="Whether a speed was above the built one.")]
    notes: list[str]


class LiveChange(Fit):
    """`matched` and `capped` are true if they are in any profile."""

    id: str
    record: Annotated[
        dict[str, Any], Field(description="As it is stored. Only a GET by id gives `speeds`.")
    ]
    profiles: dict[str, Fit]


class LiveChanges(TypedDict):
    live_version: str | None
    changes: list[LiveChange]
    unmatched: Annotated[list[str], Field(description="The ids of those that fit no profile.")]


class Stored(LiveChanges):
    """`changes` are those of this write that are now in force."""

    removed: Annotated[
        list[str],
        Field(description="Also those put with a past `until`, or put back as the map has them."),
    ]


def stored(write: Write, written: Written) -> Stored:
    changes = [described(fits) for fits in written.fits if fits]
    ended = [put["id"] for put, fits in zip(write.put, written.fits, strict=True) if not fits]
    removed = [str(id_) for id_ in (*write.remove, *ended)]
    return {**_of(written.live_version, changes), "removed": removed}


def in_force(kind: Kind, oracles: Mapping[str, Oracle]) -> LiveChanges:
    changes = [described(fits) for fits in fits_of(kind, oracles, None)]
    return _of(next(iter(oracles.values())).live_version, changes)


def fits_of(kind: Kind, oracles: Mapping[str, Oracle], ids: list[str] | None) -> list[Fits]:
    by_id: dict[str, Fits] = defaultdict(dict)
    for profile, oracle in oracles.items():
        for change in (oracle.road_changes if kind == "roads" else oracle.facility_changes)(ids):
            by_id[change.id][profile] = change
    return list(by_id.values())


def described(fits: Fits, with_speeds: bool = False) -> LiveChange:
    changes = list(fits.values())
    record = changes[0].record
    if "speeds" in record and not with_speeds:
        record = {field: value for field, value in record.items() if field != "speeds"}
    matching = [change for change in changes if change.matched]
    return {
        "id": changes[0].id,
        "record": record,
        "matched": bool(matching),
        "capped": any(change.capped for change in changes),
        "notes": list({note: None for change in matching or changes for note in change.notes}),
        "profiles": {
            profile: {"matched": change.matched, "capped": change.capped, "notes": change.notes}
            for profile, change in fits.items()
        },
    }


def _of(live_version: str | None, changes: list[LiveChange]) -> LiveChanges:
    unmatched = [change["id"] for change in changes if not change["matched"]]
    return {"live_version": live_version, "changes": changes, "unmatched": unmatched}
