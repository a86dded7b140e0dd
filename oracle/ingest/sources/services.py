"""What requests to Nominatim and to Overpass share."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version

from oracle.errors import InputError

OR_A_FILE = "or build from a downloaded extract"


def user_agent() -> str:
    """Both operators ask for the name of the program, not that of a library it uses."""
    return f"Nearmost/{version('nearmost')}"


def failure(service: str, problem: str) -> InputError:
    variable = f"NEARMOST_{service.upper()}_URL"
    return InputError(f"{service} {problem}, name another server in {variable}, {OR_A_FILE}.")


@contextmanager
def asking(service: str) -> Iterator[None]:
    """Turn a failed request into one line. It leaves the address out, which may hold a key."""
    import requests

    try:
        yield
    except requests.RequestException as error:
        if isinstance(error, requests.HTTPError) and error.response is not None:
            problem = f"answered with HTTP status {error.response.status_code}: try again later"
        elif isinstance(error, requests.exceptions.ChunkedEncodingError):
            problem = "sent a reply that is cut off: try again"
        else:
            problem = f"cannot be reached ({type(error).__name__}): check the network"
        raise failure(service, problem) from error
