"""Locks between processes, which the system lets go of however a process ends.

Windows has none of this kind. There `CAN_LOCK` is false, and nothing else here may be called.
"""

from typing import BinaryIO

try:
    import fcntl
except ImportError:
    CAN_LOCK = False
else:
    CAN_LOCK = True


def lock(file: int | BinaryIO, *, shared: bool = False, wait: bool = True) -> None:
    """Lock an open file or folder. Without `wait`, one that is taken raises BlockingIOError."""
    fcntl.flock(file, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | (0 if wait else fcntl.LOCK_NB))


def unlock(file: int | BinaryIO) -> None:
    fcntl.flock(file, fcntl.LOCK_UN)
