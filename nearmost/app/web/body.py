"""Reads a request's body up to a limit, whether or not it states its length."""

from fastapi import Request
from starlette.requests import ClientDisconnect

from nearmost.app.web.problems import TooLargeError
from oracle import InvalidRequestError


async def read_body(request: Request, limit: int) -> bytes:
    too_large = f"The body is over the limit of {limit:,} bytes."
    if int(request.headers.get("content-length", 0)) > limit:
        raise TooLargeError(too_large)
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > limit:
                raise TooLargeError(too_large)
    except ClientDisconnect:
        raise InvalidRequestError("The body was cut off.") from None
    return bytes(body)
