"""Real `nearmost serve` processes on loopback.

with serving(file, workers=2, env={"NEARMOST_ADMIN_TOKEN": "secret"}) as server:
    server.get("/nearest?label=cafe&node=2").json()
"""

import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil

PATIENCE_SECONDS = 180
"""Enough for a first compile on a busy machine. No test is to measure time."""

NEARMOST = (sys.executable, "-m", "app.cli")


def wait_until(condition, what="the condition"):
    """Give the first true value of `condition()`."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.03)
    return value


class Server:
    def __init__(self, command, workers, env, folder):
        self._worker_count, self._folder = workers, folder
        with (folder / "stdout").open("wb") as stdout, (folder / "stderr").open("wb") as stderr:
            self.process = subprocess.Popen(
                command, stdout=stdout, stderr=stderr, env=env, start_new_session=True
            )
        # A connection for each request, so that all workers get some.
        self.client = httpx.Client(
            timeout=PATIENCE_SECONDS,
            trust_env=False,
            limits=httpx.Limits(max_keepalive_connections=0),
        )
        self.get, self.post, self.delete = self.client.get, self.client.post, self.client.delete
        self.url = None

    @property
    def stdout(self):
        return (self._folder / "stdout").read_text(encoding="utf-8")

    @property
    def stderr(self):
        return (self._folder / "stderr").read_text(encoding="utf-8")

    def workers(self):
        """The `psutil.Process` of each process that answers."""
        main = psutil.Process(self.process.pid)
        if self._worker_count == 1:
            return [main]
        found = []
        for child in main.children():
            with suppress(psutil.NoSuchProcess):
                if "--multiprocessing-fork" in child.cmdline():
                    found.append(child)
        return found

    def worker_ids(self):
        return sorted(worker.pid for worker in self.workers())

    def wait_ready(self):
        """Wait until every worker has answered."""
        self.url = self._wait(lambda: re.search(r"http://127\.0\.0\.1:\d+", self.stdout))[0]
        self.client.base_url = self.url
        self._wait(lambda: len(self.ask_each_worker("/readyz")) == self._worker_count)

    def ask_each_worker(self, path):
        """GET a path until each worker has answered it, and give the replies by process id."""
        replies = {}

        def ask():
            with httpx.Client(timeout=PATIENCE_SECONDS, trust_env=False) as client:
                reply = client.get(self.url + path)
                port = reply.extensions["network_stream"].get_extra_info("client_addr")[1]
                for worker in self.workers():
                    if any(c.raddr and c.raddr.port == port for c in worker.net_connections()):
                        replies[worker.pid] = reply
            return len(replies) >= self._worker_count

        self._wait(ask)
        return replies

    def _wait(self, condition):
        def checked():
            assert self.process.poll() is None, f"the server ended:\n{self.stderr}"
            return condition()

        return wait_until(checked, "the server")

    def stop(self, how=signal.SIGINT):
        """Stop it as Ctrl+C does, or with another signal, and give its exit code."""
        self.process.send_signal(how)
        return self.process.wait(PATIENCE_SECONDS)

    def kill(self):
        """SIGKILL it and all that it started."""
        if self.process.poll() is not None:
            return
        children = psutil.Process(self.process.pid).children(recursive=True)
        self.process.kill()
        for child in children:
            with suppress(psutil.NoSuchProcess):
                child.kill()
        self.process.wait()
        wait_until(lambda: all(map(_has_ended, children)), "the killed workers")


def _has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE and process.num_threads() == 1
    return True


@contextmanager
def serving(*arguments, workers=1, env=None, program=NEARMOST):
    """Give a ready `Server`. If it still runs when the block ends, it must stop cleanly."""
    command = [*program, "serve", "--port", "0", "--workers", str(workers), *map(str, arguments)]
    with tempfile.TemporaryDirectory() as folder:
        variables = {"NEARMOST_SNAPSHOT_DIR": folder, **os.environ, **(env or {})}
        server = Server(command, workers, {k: str(v) for k, v in variables.items()}, Path(folder))
        try:
            server.wait_ready()
            yield server
            if server.process.returncode is None:
                assert server.stop() == 0
        finally:
            server.kill()
            server.client.close()
            # pytest shows this if the test fails.
            sys.stderr.write(server.stderr)
