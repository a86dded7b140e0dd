"""Lets only the holder of NEARMOST_ADMIN_TOKEN through."""

import hashlib
import hmac
import os

from pydantic import SecretStr

from nearmost.app.admin.errors import NotFoundError, UnauthorizedError


def check_token(token: SecretStr | None, authorization: str) -> None:
    if token is None:
        raise NotFoundError("The admin routes are off. Set NEARMOST_ADMIN_TOKEN to turn them on.")
    # Starlette reads headers as Latin-1, so this gives the bytes that were sent.
    scheme, _, given = authorization.encode("latin-1").partition(b" ")
    expected = os.fsencode(token.get_secret_value())
    # Digests are of one length, so the time taken does not tell the token's either.
    matches = hmac.compare_digest(_digest(given), _digest(expected))
    if not (matches and given.strip() and scheme.lower() == b"bearer"):
        raise UnauthorizedError("Send the admin token as `Authorization: Bearer TOKEN`.")


def _digest(token: bytes) -> bytes:
    # A token that was read from a file often ends in a line break, which no header can carry.
    return hashlib.sha256(token.strip()).digest()
