"""Runs uvicorn on an open port, with one worker or several."""

import os
from contextlib import nullcontext
from socket import socket

import uvicorn
from typer import TyperException
from uvicorn.config import STARTUP_FAILURE
from uvicorn.supervisors import Multiprocess

from nearmost.app.cli.whole_replies import WholeReplies
from nearmost.app.file_locks import CAN_LOCK
from nearmost.app.logs import take_over_uvicorn_logs
from nearmost.app.metrics.folder import shared_folder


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
