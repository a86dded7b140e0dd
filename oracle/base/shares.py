"""Tells how much of the present stage is done, without a callback through every function."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

Listener = Callable[[float], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def share_listener() -> Listener:
    """Whoever wants to know, from 0 to 1. Ask in the thread that began the work."""
    return _listener.get() or (lambda _: None)


@contextmanager
def shares_told_to(listener: Listener | None) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def as_part(number: int, count: int) -> AbstractContextManager[None]:
    """Count the work of the block as one of several equal parts of the stage."""
    tell = share_listener()
    return shares_told_to(lambda share: tell((number + share) / count))
