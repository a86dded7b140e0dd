"""Limits on the size and weight of vehicles, and whether an ordinary car keeps to them."""

import re
from collections.abc import Mapping

from oracle.ingest.osm.elements import Tags

_METRES = {
    **dict.fromkeys(("", "m", "meter", "metre"), 1.0),
    **dict.fromkeys(("'", "ft", "foot", "feet"), 0.3048),
    **dict.fromkeys(('"', "in", "inch", "inche"), 0.0254),
    "cm": 0.01,
    "mm": 0.001,
}
_TONNES = {
    **dict.fromkeys(("", "t", "ton", "tonne"), 1.0),
    "st": 0.907185,
    "lt": 1.016047,
    "cwt": 0.050802,
    "kg": 0.001,
    "lb": 0.000453592,
}
_CAR = {
    "maxheight": (1.8, _METRES),
    "maxwidth": (1.8, _METRES),
    "maxlength": (4.6, _METRES),
    "maxweight": (1.8, _TONNES),
    "maxweightrating": (2.0, _TONNES),
    "maxaxleload": (1.0, _TONNES),
}
"""What the car measures against each key, and the units of that key."""
_MARKS = str.maketrans("\u2032\u2019\u2033\u201d,", "''\"\".")
_AMOUNT = r"(\d{1,7}(?:\.\d+)?|\.\d+)\s*([a-z]+|['\"]|(?![\d.]))\s*"

LIMIT_KEYS = frozenset(
    key + form for key in _CAR for form in ("", ":physical", ":forward", ":backward", ":motorcar")
)


def car_fits(tags: Tags, direction: str = "") -> bool:
    """A limit with no number, such as `default` or `none`, stops no car."""
    if LIMIT_KEYS.isdisjoint(tags):
        return True
    for key, (size, units) in _CAR.items():
        legal = tags.get(f"{key}:motorcar") or tags.get(f"{key}:{direction}") or tags.get(key, "")
        limits = f"{legal};{tags.get(f'{key}:physical', '')}".split(";")
        if any(0 < round(_amount(limit, units), 3) < size for limit in limits):
            return False
    return True


def _amount(text: str, units: Mapping[str, float]) -> float:
    """Add up the parts of `6'6"` or `1 m 90`. Give 0 for what cannot be read."""
    text = text.strip().lower().translate(_MARKS).replace("''", '"')
    text = re.sub(r"(?<=\d)[. ](?=\d{3}\s*(?:kg|lb|mm))", "", text)  # It parts the thousands.
    if not re.fullmatch(f"(?:{_AMOUNT}){{1,2}}", text):
        return 0.0
    total, unsaid = 0.0, ""
    for number, written in re.findall(_AMOUNT, text):
        unit = written.removesuffix("s") or unsaid
        if unit not in units:
            return 0.0
        total += float(number) * units[unit]
        unsaid = "cm" if unit == "m" else "in"
    return total
