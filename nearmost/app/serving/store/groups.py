"""Writes that wait together are tried together: a try costs much the same for one as for many."""

from collections.abc import Iterator, Sequence
from itertools import groupby, islice

from nearmost.app.serving.store.drafts import Draft, Fits, Write

Outcome = list[Fits] | Exception


def try_in_order(draft: Draft, writes: Sequence[Write]) -> tuple[Draft, list[Outcome]]:
    """Each write is taken or refused as it would be alone."""
    outcomes: list[Outcome] = []
    for _, alike in groupby(writes, lambda write: write.kind):
        draft = _try_as_one(draft, list(alike), outcomes)
    return draft, outcomes


def _try_as_one(draft: Draft, writes: Sequence[Write], outcomes: list[Outcome]) -> Draft:
    put = [change for write in writes for change in write.put]
    remove = [id_ for write in writes for id_ in write.remove]
    try:
        draft, fits = draft.after(Write(writes[0].kind, put, remove))
    except Exception as error:  # Even a fault of ours must fail only the write that met it.
        if len(writes) == 1:
            outcomes.append(error)
            return draft
    else:
        outcomes.extend(_shared_out(iter(fits), writes))
        return draft
    # One of them is bad, or two name the same id.
    half = len(writes) // 2
    return _try_as_one(_try_as_one(draft, writes[:half], outcomes), writes[half:], outcomes)


def _shared_out(fits: Iterator[Fits], writes: Sequence[Write]) -> list[list[Fits]]:
    return [list(islice(fits, len(write.put))) for write in writes]
