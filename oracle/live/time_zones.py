"""The wall clock and the country of each time zone."""

import functools
from datetime import UTC, datetime
from importlib.resources import files
from zoneinfo import ZoneInfo

import numpy as np

from oracle.base.arrays import Floats
from oracle.live.moments import DAY, Moment

SHARED = {
    "Asia/Bangkok": ("TH", "VN"),
    "Europe/Belgrade": ("RS", "XK"),
    "Europe/Simferopol": ("RU", "UA"),
}
"""They take in northern Vietnam, Kosovo and Crimea, so they do not tell whose holidays apply."""


class Zone:
    def __init__(self, name: str) -> None:
        self.name = name
        # The system's own tables may be older, and differ between the machines of one service.
        with files("tzdata.zoneinfo").joinpath(name).open("rb") as file:
            self.info = ZoneInfo.from_file(file, name)
        self.countries = SHARED.get(name) or _countries().get(name, ())
        self.steady = (0.0, 0.0, 0.0)
        """Two times, local or not, between which the clock is not changed, and its offset."""
        self._steady_of = functools.lru_cache(64)(self._steady_from)

    def wall(self, moment: Moment, after_s: float = 0.0) -> float:
        """Read the clock some seconds after a moment."""
        if moment.is_local and not after_s:
            return moment.seconds
        instant = self._instant(moment) + after_s
        return instant + self._offset(instant)

    def walls(self, moment: Moment, after_s: Floats) -> Floats:
        start, end, offset = self.steady_around(moment.seconds)
        if start <= moment.seconds + after_s.min() and moment.seconds + after_s.max() < end:
            return after_s + (moment.seconds + (0 if moment.is_local else offset))
        instants = self._instant(moment) + after_s
        minutes, which = np.unique(instants // 60, return_inverse=True)
        offsets = np.array([self._offset(minute * 60) for minute in minutes.tolist()])
        return np.where(after_s == 0, self.wall(moment), instants + offsets[which])

    def steady_around(self, seconds: float) -> tuple[float, float, float]:
        """Give `steady` for a time. It is empty near a change of the clock."""
        steady = self.steady
        if not steady[0] <= seconds < steady[1]:
            steady = self.steady = self._steady_of(seconds // DAY * DAY)
        return steady

    def _steady_from(self, start: float) -> tuple[float, float, float]:
        # A day more on each side covers the difference between local time and UTC.
        offsets = {self._offset(start + days * DAY) for days in range(-1, 4)}
        return (start, start + 2 * DAY, offsets.pop()) if len(offsets) == 1 else (0.0, 0.0, 0.0)

    def _instant(self, moment: Moment) -> float:
        if not moment.is_local:
            return moment.seconds
        return datetime.fromtimestamp(moment.seconds, UTC).replace(tzinfo=self.info).timestamp()

    def _offset(self, instant: float) -> float:
        offset = datetime.fromtimestamp(instant // 1, self.info).utcoffset()
        assert offset is not None
        return offset.total_seconds()


zone_named = functools.cache(Zone)


def zone_names_at(lat: Floats, lon: Floats) -> list[str]:
    # Its outlines take 33 MB, which a service on a map of one zone never needs.
    from tzfpy import get_tz

    return [name or "UTC" for name in map(get_tz, lon.tolist(), lat.tolist())]


@functools.cache
def _countries() -> dict[str, tuple[str, ...]]:
    lines = files("tzdata.zoneinfo").joinpath("zone.tab").read_text("utf-8").splitlines()
    rows = [line.split("\t") for line in lines if not line.startswith("#")]
    return {row[2]: (row[0],) for row in rows}
