"""Keep the collector of cycles from searching a build's millions of objects again and again."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_OBJECTS_BETWEEN_SEARCHES = 500_000


@contextmanager
def seldom_collected() -> Iterator[None]:
    """It is not stopped altogether, since compiling kernels leaves many cycles behind."""
    usual = gc.get_threshold()
    if not 0 < usual[0] < _OBJECTS_BETWEEN_SEARCHES:  # Another build, or the caller, has set it.
        yield
        return
    gc.set_threshold(_OBJECTS_BETWEEN_SEARCHES, *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)
