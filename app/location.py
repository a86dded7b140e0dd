"""One end of a route, as it is typed in a URL or on the command line."""

from oracle import InvalidRequestError


def parse_location(name: str, text: str) -> int | tuple[float, float]:
    """Read a node id, or `lat,lon`."""
    try:
        if "," not in text:
            return int(text)
        lat, lon = text.split(",")
        return float(lat), float(lon)
    except ValueError:
        raise InvalidRequestError(
            f"{name} must be a node id, or lat,lon as in 60.17,24.94, not {text[:50]!r}."
        ) from None
