"""Entity tags, and If-None-Match (RFC 9110, 13.1.2)."""

from collections.abc import Iterable
from functools import lru_cache

import xxhash

from nearmost import __version__

LIVE_HEADER = "nearmost-live-version"
NO_CHANGES = "none"


@lru_cache(maxsize=4)
def entity_tag(data_version: str) -> bytes:
    """It names the release too, as another one may write the same answer differently."""
    return f'"{data_version}-{__version__}"'.encode()


def tag_of_body(body: bytes) -> bytes:
    """For a reply that the data version does not settle, as the clock or a change may alter it."""
    return f'"{xxhash.xxh64_hexdigest(body)}-{__version__}"'.encode()


def is_held(tag: bytes, headers: Iterable[tuple[bytes, bytes]], *, exists: bool = True) -> bool:
    """Whether the client has this reply already. `*` matches any that is known to exist."""
    for name, value in headers:
        if name == b"if-none-match":
            held = [entry.strip().removeprefix(b"W/") for entry in value.split(b",")]
            if tag in held or (exists and held == [b"*"]):
                return True
    return False
