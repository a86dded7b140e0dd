"""What is asked of every origin."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from oracle.api import Oracle
from oracle.errors import InvalidRequestError
from oracle.live.fields import listed
from oracle.live.hours.moments import fix_now
from oracle.live.roads.polygons import Area
from oracle.methods.core import Texts, When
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
    live: dict[str, Any] = field(default_factory=dict)
    """As `live_options` gives them."""

    @property
    def filters(self) -> dict[str, Any]:
        """The options that `Oracle.table` and `Oracle.nearest_many` share."""
        return {
            "max_cost": self.max_cost,
            "direction": self.direction,
            "where": self.where,
            "private": self.private,
            **self.live,
        }


def live_options(
    open_at: When | None,
    leave_at: When | None,
    include: Texts | None,
    exclude: Texts | None,
    avoid: Any,
) -> dict[str, Any]:
    """Read the clock and the area once, for all rows and all workers."""
    open_at, leave_at = fix_now(open_at, leave_at)
    return {
        "open_at": open_at,
        "leave_at": leave_at,
        "include": listed(include) or None,
        "exclude": listed(exclude) or None,
        "avoid": None if avoid is None else Area(avoid),
    }


def held_still(oracle: Oracle) -> Oracle:
    """Keep the road changes that are in force from ending half way through a file."""
    ending = [change for change in oracle.road_changes() if "until" in change.record]
    lasting = {change.id: change.record | {"until": None} for change in ending}
    return oracle.with_records(roads=lasting) if lasting else oracle


def each_once(labels: str | Iterable[str]) -> list[str]:
    given = [labels] if isinstance(labels, str) or not isinstance(labels, Iterable) else [*labels]
    if not given or not all(isinstance(label, str) for label in given):
        raise InvalidRequestError(f"labels must be a label or a list of labels, not {labels!r}.")
    return [*dict.fromkeys(given)]
