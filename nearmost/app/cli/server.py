"""Runs uvicorn on an open port, with one worker or several. Only `nearmost serve` imports it."""

import asyncio
import os
from contextlib import nullcontext
from socket import socket
from typing import Any, cast

import uvicorn
from typer import TyperException
from uvicorn.config import STARTUP_FAILURE
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol
from uvicorn.supervisors import Multiprocess

from nearmost.app.file_locks import CAN_LOCK
from nearmost.app.logs import take_over_uvicorn_logs
from nearmost.app.metrics.sheets import shared_folder


class _Supervisor(Multiprocess):
    def terminate_all(self) -> None:
        # Otherwise new connections would queue for nobody while the workers finish.
        for listener in self.sockets:
            listener.close()
        super().terminate_all()


def run_server(listener: socket, workers: int, stop_timeout: int) -> None:
    config = uvicorn.Config(
        "nearmost.app.main:app",
        workers=workers,
        http=WholeReplies,
        timeout_graceful_shutdown=stop_timeout,
        log_level="warning",
        # Each of these costs every request some time, and nothing here has a use for it.
        access_log=False,
        proxy_headers=False,
        server_header=False,
    )
    take_over_uvicorn_logs()
    if workers == 1:
        uvicorn.Server(config).run([listener])
        return
    supervisor = _Supervisor(config, sockets=[listener])
    # Being in the folder too keeps the counts while no worker is alive.
    with shared_folder(os.getpid()) if CAN_LOCK else nullcontext():
        supervisor.run()
    if any(process.exitcode == STARTUP_FAILURE for process in supervisor.processes):
        raise TyperException("A worker failed to start.")


class WholeReplies(HttpToolsProtocol):
    """Sends a reply's head and body in one write, where uvicorn makes two.

    A balancer asks another replica only while it has passed nothing on. A replica that died between
    the two writes would leave the client with a head alone.
    """

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self.transport = cast(asyncio.Transport, _HeadHolder(transport, self.loop))


class _HeadHolder:
    """Holds a head until the next write, or at most until the loop's next turn."""

    def __init__(self, transport: asyncio.Transport, loop: asyncio.AbstractEventLoop) -> None:
        self._transport, self._loop, self._head = transport, loop, b""
        self.is_closing = transport.is_closing

    def __getattr__(self, name: str) -> Any:
        return getattr(self._transport, name)

    def write(self, data: bytes) -> None:
        if not self._head and data[:9] == b"HTTP/1.1 ":
            self._head = data
            self._loop.call_soon(self._release)
        else:
            head, self._head = self._head, b""
            self._transport.write(head + data)

    def close(self) -> None:
        self._release()
        self._transport.close()

    def _release(self) -> None:
        if self._head and not self.is_closing():
            self.write(b"")
