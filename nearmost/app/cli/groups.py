"""How `access` and `site` name the groups of `--by`."""

import unicodedata
from typing import TYPE_CHECKING

from nearmost.app.cli.output import printable

if TYPE_CHECKING:
    from oracle import People

_MOST_SHOWN = 3


def _columns(people: "People") -> dict[str, list[str]]:
    if people.group is None or isinstance(people.group, dict):
        return people.group or {}
    return {people.columns["by"]: people.group}


def groups_heading(people: "People", by: list[str] | None) -> str:
    """Empty if there are no groups."""
    return " / ".join(people.group if isinstance(people.group, dict) else (by or [])[:1])


def group_text(group: str | tuple[str, ...]) -> str:
    values = [group] if isinstance(group, str) else group
    return " / ".join(printable(value) or "(empty)" for value in values)


def case_remarks(people: "People") -> list[str]:
    """Name the groups that are likely one, but were typed in different case."""
    remarks = []
    for heading, values in _columns(people).items():
        spellings: dict[str, set[str]] = {}
        for value in set(values):
            spellings.setdefault(_folded(value), set()).add(unicodedata.normalize("NFC", value))
        if alike := sorted(sorted(names) for names in spellings.values() if len(names) > 1):
            shown = [" and ".join(map(repr, names)) for names in alike[:_MOST_SHOWN]]
            shown += [f"and {len(alike) - _MOST_SHOWN:,} more"] * (len(alike) > _MOST_SHOWN)
            remarks.append(
                f"Groups of {heading} that differ only in letter case are counted apart: "
                f"{'; '.join(shown)}."
            )
    return remarks


def _folded(name: str) -> str:
    """By way of capitals, and without the dot of İ, so that Turkish names fold too."""
    capitals = unicodedata.normalize("NFD", unicodedata.normalize("NFD", name).upper())
    return capitals.replace("I\u0307", "I").casefold()
