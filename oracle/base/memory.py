"""How much memory this process could have, and how seldom a build collects garbage."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

_LAYOUTS = {"": ("memory.max", "anon"), "memory": ("memory.limit_in_bytes", "total_rss")}
"""By controller, for cgroups 2 and 1: the limit's file, and the count of what cannot be freed."""


def memory_within_reach() -> int:
    """Bytes, with those that the process already has, and with free swap."""
    machine = psutil.virtual_memory()
    if sys.platform == "darwin":
        return machine.total  # It compresses and swaps other programs out as it needs to.
    free = min([machine.available + psutil.swap_memory().free, *free_in_cgroups(Path("/"))])
    return free + psutil.Process().memory_info().rss


def free_in_cgroups(root: Path) -> Iterator[int]:
    """What each limit on this process leaves. Cached files give way, and so count as free."""
    try:
        lines = (root / "proc/self/cgroup").read_text(errors="replace").splitlines()
    except OSError:
        return
    for _, controller, name in (line.split(":", 2) for line in lines):
        if controller not in _LAYOUTS:
            continue
        (limit, taken), own = _LAYOUTS[controller], Path(name.lstrip("/"))
        # A container may see its own group at the top, whatever that group's name.
        for group in (own, *own.parents):
            folder = root / "sys/fs/cgroup" / controller / group
            with suppress(OSError, ValueError, KeyError):  # It is not there, or has no limit.
                counts = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
                yield max(int((folder / limit).read_text()) - int(counts[taken]), 0)


_OBJECTS_BETWEEN_SEARCHES = 500_000


@contextmanager
def seldom_collected() -> Iterator[None]:
    """Keep the collector of cycles from searching a build's millions of objects again and again.

    It is not stopped altogether, since compiling kernels leaves many cycles behind.
    """
    usual = gc.get_threshold()
    if not 0 < usual[0] < _OBJECTS_BETWEEN_SEARCHES:  # Another build, or the caller, has set it.
        yield
        return
    gc.set_threshold(_OBJECTS_BETWEEN_SEARCHES, *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)
