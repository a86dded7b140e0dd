"""One line, with the file's name, for whatever stops a list from being read."""

import csv
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from oracle.errors import InputError


@contextmanager
def reading(path: Path | str) -> Iterator[None]:
    from pyarrow import ArrowException

    try:
        yield
    except UnicodeError as error:
        raise InputError(
            f'Cannot use {path}: its text is cut off or in mixed encodings. Save it as "CSV UTF-8".'
        ) from error
    except (InputError, OSError, ArrowException, csv.Error) as error:
        cause = getattr(error, "strerror", None) or " ".join(str(error).split())
        raise InputError(f"Cannot use {path}: {cause.removesuffix('.')}.") from error
