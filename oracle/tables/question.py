"""What is asked of every origin."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from oracle.errors import InvalidRequestError
from oracle.methods.core import Texts
from oracle.options import DEFAULT_RADIUS_M, Cost, Direction


@dataclass(frozen=True)
class Question:
    labels: list[str]
    max_cost: Cost | None = None
    direction: Direction = "to"
    where: Texts | Mapping[str, str] = ()
    k: int = 1
    radius: float = DEFAULT_RADIUS_M
    private: bool = False
    tags: bool = False

    @property
    def filters(self) -> dict[str, Any]:
        """The options that `Oracle.table` and `Oracle.nearest_many` share."""
        return {
            "max_cost": self.max_cost,
            "direction": self.direction,
            "where": self.where,
            "private": self.private,
        }


def each_once(labels: str | Iterable[str]) -> list[str]:
    listed = [labels] if isinstance(labels, str) or not isinstance(labels, Iterable) else [*labels]
    if not listed or not all(isinstance(label, str) for label in listed):
        raise InvalidRequestError(f"labels must be a label or a list of labels, not {labels!r}.")
    return [*dict.fromkeys(listed)]
