"""Which of a file's sheets, layers or lists is meant."""

from collections.abc import Sequence

from oracle.errors import InputError

_SHOWN = 12


def named(wanted: str, names: Sequence[str], kind: str) -> str:
    alike = [name for name in names if name.strip().casefold() == wanted.strip().casefold()]
    if wanted in names or len(alike) == 1:
        return wanted if wanted in names else alike[0]
    raise InputError(f"it has no {kind} {wanted!r}. Give --sheet one of {_listed(names)}.")


def only(names: Sequence[str], kind: str) -> str:
    if not names:
        raise InputError("it is empty.")
    if len(names) > 1:
        raise InputError(f"it has several {kind}s. Name one with --sheet: {_listed(names)}.")
    return names[0]


def _listed(names: Sequence[str]) -> str:
    return ", ".join(repr(name[:80]) for name in names[:_SHOWN]) + ", ..." * (len(names) > _SHOWN)
