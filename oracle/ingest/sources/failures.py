"""Turn whatever goes wrong in reading a map file into one line that names the file."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import gettempdir
from xml.etree.ElementTree import ParseError

import osmium

from oracle.errors import InputError

DAMAGED = "is cut off or damaged ({}): download or export it again"


@contextmanager
def explained(name: Path | str) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{name} does not exist: check the path.") from None
    except (OSError, EOFError, zlib.error, RuntimeError, ValueError, ParseError) as error:
        raise InputError(f"{name} {_explain(error)}.") from error
    except osmium.InvalidLocationError as error:
        raise InputError(f"{name} has a coordinate that is not in degrees: {error}.") from error


def _explain(error: Exception) -> str:
    cause = " ".join(str(error).split())
    if "Write failed" in cause or "No space left" in cause:
        return f"cannot be unpacked in {gettempdir()} ({cause}): free space there, or set TMPDIR"
    if "not valid UTF-8" in cause:
        return "is cut off, or is not in UTF-8: download it again, or save it as UTF-8"
    if "invalid token" in cause:
        return DAMAGED.format(cause) + ", or, if it was edited, save it as UTF-8"
    if isinstance(error, OSError) and error.strerror:
        return f"cannot be read: {error.strerror}"
    return DAMAGED.format(cause)
