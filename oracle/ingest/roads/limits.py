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
    **dict.fromkeys(("st", "shortton"), 0.907185),
    **dict.fromkeys(("lt", "longton"), 1.016047),
    **dict.fromkeys(("lb", "pound"), 0.000453592),
    "cwt": 0.050802,
    "kg": 0.001,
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

_FORMS = ("motorcar", "motor_vehicle", "forward", "backward", "lanes", "legal", "physical")

LIMIT_KEYS = frozenset({*_CAR, *(f"{key}:{form}" for key in _CAR for form in _FORMS)})


def car_fits(tags: Tags, direction: str = "") -> bool:
    """A limit with no number, such as `default` or `none`, stops no car."""
    if LIMIT_KEYS.isdisjoint(tags):
        return True
    for key, (size, units) in _CAR.items():
        forms = ("motorcar", "motor_vehicle", direction, "lanes", "legal")
        legal = next(filter(None, (tags.get(f"{key}:{form}") for form in forms)), tags.get(key, ""))
        limits = f"{legal};{tags.get(f'{key}:physical', '')}".split(";")
        for limit in limits:
            if all(0 < round(_amount(lane, units), 3) < size for lane in limit.split("|")):
                return False
    return True


def _amount(text: str, units: Mapping[str, float]) -> float:
    """Add up the parts of `6'6"` or `1 m 90`. Give 0 for what cannot be read."""
    text = text.strip().lower().translate(_MARKS).replace("''", '"')
    text = re.sub(r"(?<=\d)[. ](?=\d{3}\s*(?:kg|lb|pound|mm))", "", text)  # Between thousands.
    text = re.sub(r"(?<=[a-z'])[.-]|(?<=[a-z]) (?=ton)", "", text)  # `5 ft.`, `5'-3"`, `long ton`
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
