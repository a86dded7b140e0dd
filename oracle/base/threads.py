"""Work on several cores, and reports of its progress.

Kernels release the interpreter's lock, so threads will do. The share of a stage that is done goes
to a listener, which spares passing a callback through every function.
"""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import TypeVar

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


Item = TypeVar("Item")
Made = TypeVar("Made")

_MOST_THREADS = 8
"""Each has scratch arrays of the map's size."""


def side_by_side(
    work: Callable[[Item], Made], items: Sequence[Item], *, is_stage: bool = False
) -> list[Made]:
    """Give the results in the order of the items. A stage tells the share of them that is done."""

    def gathered(results: Iterable[Made]) -> list[Made]:
        made = []
        for result in results:
            made.append(result)
            if is_stage:
                share_listener()(len(made) / len(items))
        return made

    threads = min(os.cpu_count() or 1, _MOST_THREADS, len(items))
    if threads < 2:
        return gathered(map(work, items))
    pool = ThreadPoolExecutor(threads)
    try:
        return gathered(pool.map(work, items))
    finally:
        # Without this, Ctrl+C would wait for all the work that is queued.
        pool.shutdown(cancel_futures=True)


def in_batches(work: Callable[[slice], Made], count: int, at_once: int) -> list[Made]:
    """Work on at least one slice of `count` things. The slices are the same on every machine."""
    firsts = range(0, max(count, 1), at_once)
    return side_by_side(work, [slice(first, min(first + at_once, count)) for first in firsts])


def in_advance(
    work: Callable[[Item], Made], items: Iterable[Item], threads: int | None = None, ahead: int = 2
) -> Iterator[Made]:
    """Yield the results in order, while each thread is `ahead` by so many items at most."""
    threads = threads or min(os.cpu_count() or 1, _MOST_THREADS)
    begun: deque[Future[Made]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for item in items:
            begun.append(pool.submit(work, item))
            if len(begun) > ahead * threads:
                yield begun.popleft().result()
        while begun:
            yield begun.popleft().result()
