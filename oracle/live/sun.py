"""The times of dawn, sunrise, sunset and dusk, by the Astronomical Almanac's short formulas."""

from datetime import date
from math import acos, asin, atan2, cos, degrees, radians, sin

from oracle.live.moments import DAY, Moment
from oracle.live.time_zones import Zone

_HORIZON, _CIVIL_TWILIGHT = -0.833, -6.0
_EVENTS = {
    "dawn": (_CIVIL_TWILIGHT, -1),
    "sunrise": (_HORIZON, -1),
    "sunset": (_HORIZON, 1),
    "dusk": (_CIVIL_TWILIGHT, 1),
}
"""The sun's altitude in degrees, and the side of noon."""
_MOST_LATITUDE = {_HORIZON: 65, _CIVIL_TWILIGHT: 60}
"""Nearer the poles there are days on which the sun does not pass that altitude."""
_J2000 = 946_728_000


def happens_daily(event: str, lat: float) -> bool:
    return abs(lat) <= _MOST_LATITUDE[_EVENTS[event][0]]


def minute_of(event: str, day: date, zone: Zone, lat: float, lon: float) -> int:
    """Give the minutes after the day's midnight on the wall clock."""
    altitude, side = _EVENTS[event]
    midnight = (day - date(1970, 1, 1)).days * DAY
    noon = midnight + DAY / 2
    instant = 2 * noon - zone.wall(Moment(noon, False, False))
    # The sun's place is taken at noon, and then at each better guess of the event's own time.
    for aim in (0, side, side):
        declination, hour_angle = _sun_at(instant, lon)
        height = sin(radians(altitude)) - sin(radians(lat)) * sin(declination)
        wanted = aim * degrees(acos(height / (cos(radians(lat)) * cos(declination))))
        instant += ((wanted - hour_angle + 180) % 360 - 180) / 360 * DAY
    return int((zone.wall(Moment(instant, False, False)) - midnight) // 60)


def _sun_at(instant: float, lon: float) -> tuple[float, float]:
    """Give its declination in radians, and its hour angle in degrees."""
    days = (instant - _J2000) / DAY
    anomaly, tilt = radians(357.528 + 0.9856003 * days), radians(23.439 - 4e-7 * days)
    along = radians(280.460 + 0.9856474 * days + 1.915 * sin(anomaly) + 0.020 * sin(2 * anomaly))
    ascension = degrees(atan2(cos(tilt) * sin(along), cos(along)))
    return asin(sin(tilt) * sin(along)), 280.46061837 + 360.98564736629 * days + lon - ascension
