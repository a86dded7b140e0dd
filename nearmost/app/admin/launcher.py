"""Starts this worker's supervisors, and collects them when they end."""

import json
import logging
import os
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from nearmost.app.admin.data_folder import DataFolder
from nearmost.app.admin.state_folder import StateFolder
from nearmost.app.logs import logger
from oracle import Recipe

_STOP_WAIT_S = 5


class Launcher:
    def __init__(self) -> None:
        self._running: dict[subprocess.Popen[bytes], threading.Thread] = {}

    def start(
        self,
        folder: StateFolder,
        job_id: str,
        claim: BinaryIO,
        recipe: Recipe,
        data: DataFolder,
        ignore_estimate: bool,
    ) -> None:
        arguments = map(str, [folder.served, job_id, claim.fileno(), os.getpid()])
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "nearmost.app.admin.supervisor", *arguments],
            stdin=subprocess.PIPE,
            pass_fds=[claim.fileno()],
            env=_environment(),
        )
        build = {"recipe": recipe.stored(), "ignore_estimate": ignore_estimate}
        task = json.dumps({"data_dir": str(data.path), **build}) + "\n"
        thread = threading.Thread(
            target=self._collect, args=(process, task, folder, job_id), daemon=True
        )
        self._running[process] = thread
        thread.start()

    def stop(self) -> None:
        for process, thread in self._running.copy().items():
            process.terminate()
            thread.join(_STOP_WAIT_S)

    def _collect(
        self, process: subprocess.Popen[bytes], task: str, folder: StateFolder, job_id: str
    ) -> None:
        logger("admin.launcher").info("Rebuild %s started", job_id)
        process.communicate(task.encode())
        with suppress(OSError), folder.guard():  # The next request reports a folder that fails.
            folder.settle()
            if job := folder.records.find(job_id):
                level = logging.INFO if job.state in ("succeeded", "cancelled") else logging.ERROR
                outcome = job.error or job.data_version or job.stage
                logger("admin.launcher").log(level, "Rebuild %s %s: %s", job_id, job.state, outcome)
        del self._running[process]


def _environment() -> dict[str, str]:
    """Without the service's settings, the token among them, whose names may be in any case."""
    kept = {k: v for k, v in os.environ.items() if not k.upper().startswith("NEARMOST_")}
    # The builder must run this very code, also from a checkout that was never installed.
    roots = [str(Path(__file__).parents[3]), kept.get("PYTHONPATH")]
    return kept | {"PYTHONPATH": os.pathsep.join(filter(None, roots))}
