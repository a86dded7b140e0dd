"""Tries writes on the oracles of all profiles, and gives the records that result."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple

from nearmost.app.serving.store.records import NO_RECORDS, ById, Records
from oracle import Change, InvalidRequestError, Oracle, UnknownChangeError

Kind = Literal["facilities", "roads"]
Fits = dict[str, Change]
"""One change, by profile."""

_LAPSED_KEPT = 1_000
"""Removing one of the latest road changes to have ended is no mistake."""


class Write(NamedTuple):
    """All or nothing. The library checks what is in the lists."""

    kind: Kind
    put: Sequence[Any] = ()
    remove: Sequence[Any] = ()


class Draft(NamedTuple):
    """How things would stand. Never altered, so a write that is refused leaves no trace."""

    oracles: dict[str, Oracle]
    held: Records
    step: Records = NO_RECORDS

    def after(self, write: Write) -> tuple["Draft", list[Fits]]:
        """Also gives how each of `put` fits: in no profile if it leaves nothing in force."""
        trial = _facilities if write.kind == "facilities" else _roads
        oracles, step, fits = trial(self, write)
        return Draft(oracles, self.held.after(step), self.step.then(step)), fits


Trial = tuple[dict[str, Oracle], Records, list[Fits]]


def _facilities(draft: Draft, write: Write) -> Trial:
    tried = {
        profile: oracle.with_facilities(write.put, write.remove, strict=False)
        for profile, oracle in draft.oracles.items()
    }
    records: ById = {}
    labels: set[str] = set()
    dissenting: set[str] = set()
    found = []
    for number, id_ in enumerate(_ids([*(change["id"] for change in write.put), *write.remove])):
        fits = {p: change for p, o in tried.items() for change in o.facility_changes([id_])}
        # A facility may be on one profile's map alone, and that profile knows best what is meant.
        chosen = next((change for change in fits.values() if change.matched), None)
        if chosen:
            records[chosen.id] = chosen.record
            labels.update(*(change.labels for change in fits.values()))
            agreeing = {p for p, change in fits.items() if change.record == chosen.record}
            dissenting |= tried.keys() - agreeing
        elif len(fits) < len(tried):
            for profile in tried.keys() - fits.keys():
                records |= {old.id: None for old in draft.oracles[profile].facility_changes([id_])}
            dissenting |= tried.keys()
        else:
            # It fits nowhere, and a strict try raises the reason.
            put = write.put[number : number + 1]
            next(iter(draft.oracles.values())).with_facilities(put, [] if put else [id_])
        found.append(fits if chosen else {})
    step = Records(records, {}, draft.held.new_labels(labels))
    only_labels = step._replace(facilities={})
    oracles = {
        p: step.laid_over(draft.oracles[p]) if p in dissenting else only_labels.laid_over(oracle)
        for p, oracle in tried.items()
    }
    return oracles, step, found[: len(write.put)]


def _roads(draft: Draft, write: Write) -> Trial:
    tried = {
        profile: oracle.with_roads(write.put, write.remove, strict=False)
        for profile, oracle in draft.oracles.items()
    }
    records: ById = dict.fromkeys(draft.held.lapsed()[_LAPSED_KEPT:])
    for id_ in _ids(write.remove):
        if id_ not in draft.held.roads:
            raise UnknownChangeError(f"There is no road change {id_!r} to remove.")
        records[id_] = None
    found = []
    for id_ in _ids(change["id"] for change in write.put):
        fits = {p: change for p, o in tried.items() for change in o.road_changes([id_])}
        refusals = [change.notes[0] for change in fits.values() if change.unusable]
        if refusals and not any(change.matched for change in fits.values()):
            raise InvalidRequestError(f"Road change {id_!r}: {refusals[0]}")
        records[id_] = next((change.record for change in fits.values()), None)
        found.append(fits)
    return tried, Records({}, records, {}), found


def _ids(checked: Iterable[Any]) -> list[str]:
    return [str(id_).strip() for id_ in checked]
