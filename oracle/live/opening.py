"""Which of a question's facilities are open."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle.base.arrays import Floats, Indexes
from oracle.errors import InvalidRequestError
from oracle.live.fields import listed
from oracle.live.hours.moments import OPEN, STATUSES, UNKNOWN, Moment
from oracle.live.hours.timetable import Timetable

Admitted = tuple[bool, ...]
"""By status: whether a facility that has it counts."""

ONLY_OPEN: Admitted = tuple(status == OPEN for status in range(len(STATUSES)))


def admitted_by(include: Any) -> Admitted:
    named = [part.strip() for text in listed(include) for part in str(text).split(",")]
    if unknown := set(named).difference(STATUSES):
        raise InvalidRequestError(f"include takes unknown and closed, not {min(unknown)!r:.60}.")
    return tuple(status == OPEN or name in named for status, name in enumerate(STATUSES))


class Hours(NamedTuple):
    """The timetable of some facilities, which are known by numbers."""

    timetable: Timetable
    numbers: Indexes
    """Sorted."""
    rows: Indexes
    """The row of each in the timetable."""

    def may_count(self, moment: Moment, admitted: Admitted) -> NDArray[np.bool_]:
        """Tell which can count. On arrival, only a route tells which do."""
        if moment.on_arrival:
            return self.timetable.known[self.rows] | admitted[UNKNOWN]
        return np.array(admitted)[self.timetable.states(self.rows, moment)]


class Opening(NamedTuple):
    """Live facilities are numbered after those of the file."""

    moment: Moment
    admitted: Admitted
    mapped: Hours | None
    live: Hours | None

    def states(self, facilities: Indexes, seconds: Floats) -> NDArray[np.int8]:
        """Judge facilities that routes of so many seconds lead to."""
        states = np.empty(len(facilities), np.int8)
        for hours in filter(None, (self.mapped, self.live)):
            if len(hours.numbers):
                own = (hours.numbers[0] <= facilities) & (facilities <= hours.numbers[-1])
                rows = hours.rows[hours.numbers.searchsorted(facilities[own])]
                after = seconds[own] if self.moment.on_arrival else None
                states[own] = hours.timetable.states(rows, self.moment, after)
        return states

    def state(self, facility: int, seconds: float, is_live: bool) -> int:
        hours: Any = self.live if is_live else self.mapped
        row = hours.rows.item(hours.numbers.searchsorted(facility))
        return hours.timetable.state(row, self.moment, seconds * self.moment.on_arrival)
