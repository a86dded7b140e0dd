"""What is asked of every origin."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from oracle import DEFAULT_RADIUS_M, Direction


@dataclass(frozen=True)
class Question:
    labels: Sequence[str]
    max_cost: float | None = None
    direction: Direction = "to"
    where: Sequence[str] = ()
    k: int = 1
    radius: float = DEFAULT_RADIUS_M

    @property
    def filters(self) -> dict[str, Any]:
        """The options that `Oracle.table` and `Oracle.nearest_many` share."""
        return {"max_cost": self.max_cost, "direction": self.direction, "where": self.where}
