"""One end of a route, as it is typed in a URL or on the command line."""

from contextlib import suppress

from oracle import InvalidRequestError, Oracle, UnknownFacilityError


def parse_location(oracle: Oracle, name: str, text: str) -> str | tuple[float, float]:
    """Read `lat,lon`, or leave the id of a node or a facility for the oracle to tell apart."""
    with suppress(ValueError):
        if "," not in text:
            int(text)
            return text
        lat, lon = text.split(",")
        return float(lat), float(lon)
    # These can only be ids, so an unknown one is not found rather than malformed.
    if "/" in text or ":" in text:
        return text
    with suppress(UnknownFacilityError):
        oracle.facility(text)
        return text
    raise InvalidRequestError(
        f"{name} must be a node id, or lat,lon as in 60.17,24.94, or the id of a facility, "
        f"not {text[:50]!r}."
    )
