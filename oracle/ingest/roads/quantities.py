"""Speed limits and durations, as mappers write them."""

import re

_NUMBER = r"(\d{1,6}(?:\.\d+)?)"
_KMH_PER_UNIT = {"": 1.0, "km/h": 1.0, "kmh": 1.0, "kph": 1.0, "mph": 1.609344, "knots": 1.852}
_NAMED_LIMITS = {
    "none": 130.0,
    "walk": 5.0,
    "living_street": 10.0,
    "bicycle_road": 30.0,
    "urban": 50.0,
    "rural": 90.0,
    "trunk": 100.0,
    "motorway": 120.0,
    "nsl_single": 60 * _KMH_PER_UNIT["mph"],
    "nsl_dual": 70 * _KMH_PER_UNIT["mph"],
}
_PLAUSIBLE_KMH = (1, 200)


def speed_limit_kmh(text: str) -> float | None:
    """Read a `maxspeed`: the lowest of a list, None where it gives no usable number."""
    limits = [_one_limit(part.strip()) for part in re.split("[;|]", text.lower())]
    low, high = _PLAUSIBLE_KMH
    return min((limit for limit in limits if low <= limit <= high), default=None)


def _one_limit(text: str) -> float:
    name = text.rpartition(":")[2]  # Without the country of `RO:urban` or `DE:zone:30`.
    if number := re.fullmatch(rf"(?:zone)?{_NUMBER}\s*([a-z/]*)", name):
        unit = number[2] or ("mph" if text.startswith(("gb:", "uk:", "us:")) else "")
        return float(number[1]) * _KMH_PER_UNIT.get(unit, 0)
    return _NAMED_LIMITS.get(name, 0)


def duration_s(text: str) -> float | None:
    """Read a `duration`: minutes, h:mm, h:mm:ss, `1 h 30 min` or ISO 8601."""
    text = text.lower().replace(" ", "")
    forms = (
        rf"()(){_NUMBER}()",
        r"()(\d{1,4}):(\d\d?)(?::(\d\d?))?",
        rf"p?(?:{_NUMBER}d)?t?(?:{_NUMBER}h(?:ours?|rs?)?)?"
        rf"(?:{_NUMBER}m(?:in(?:ute)?s?)?)?(?:{_NUMBER}s)?",
    )
    for form in forms:
        if match := re.fullmatch(form, text):
            parts = zip(match.groups(), (86_400, 3_600, 60, 1), strict=True)
            return sum(float(part or 0) * seconds for part, seconds in parts) or None
    return None
