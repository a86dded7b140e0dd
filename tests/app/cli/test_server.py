"""What has reached a client at the moment between a reply's head and its body."""

import asyncio
import select
import socket

import pytest
import uvicorn
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol
from uvicorn.server import ServerState

from nearmost.app.cli.server import WholeReplies


async def exchange(protocol, method, connection):
    """Give whether the head went ahead, and the reply."""
    (ours, theirs), went_ahead = socket.socketpair(), []

    async def app(scope, receive, send):
        headers = [(b"content-length", b"2")]
        await send({"type": "http.response.start", "status": 200, "headers": headers})
        went_ahead.append(bool(select.select([ours], [], [], 0)[0]))
        await send({"type": "http.response.body", "body": b"ok"})

    loop, config = asyncio.get_running_loop(), uvicorn.Config(app, log_config=None)
    with ours:
        ours.setblocking(False)
        transport, _ = await loop.connect_accepted_socket(
            lambda: protocol(config, ServerState(), {}), theirs
        )
        ours.send(f"{method} / HTTP/1.1\r\nHost: a\r\nConnection: {connection}\r\n\r\n".encode())
        reply = await asyncio.wait_for(loop.sock_recv(ours, 1000), 60)
        transport.close()
    return went_ahead[0], reply


@pytest.mark.parametrize("connection", ["keep-alive", "close"])
@pytest.mark.parametrize(("method", "body"), [("GET", b"ok"), ("HEAD", b"")])
def test_a_head_waits_for_its_body(method, body, connection):
    went_ahead, reply = asyncio.run(exchange(WholeReplies, method, connection))
    assert not went_ahead
    assert reply.startswith(b"HTTP/1.1 200") and reply.endswith(b"\r\n\r\n" + body)


def test_uvicorn_alone_sends_the_head_ahead():
    assert asyncio.run(exchange(HttpToolsProtocol, "GET", "close"))[0]
