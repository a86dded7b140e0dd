"""The programs that these tests run, and the entry point started as a container would start it."""

import os
import shutil
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import httpx
import pytest

from tests.app.processes import wait_until

ROOT = Path(__file__).parents[2]


def program(name):
    path = shutil.which(name)
    if path is None:
        stop = pytest.fail if os.environ.get("REQUIRE_DEPLOY_TOOLS") else pytest.skip
        stop(f"there is no {name} on PATH")
    return path


def environment(**settings):
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(("NEARMOST_", "COMPOSE_"))}
    return inherited | {f"NEARMOST_{name.upper()}": str(value) for name, value in settings.items()}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_until_ready(url, process, log):
    def answers():
        assert process.poll() is None, log.read_text()
        with suppress(httpx.TransportError):
            return httpx.get(f"{url}/readyz", trust_env=False).is_success

    wait_until(answers, url)


class Container:
    def __init__(self, log, settings):
        self.log = log
        self.url = f"http://{settings['host']}:{settings['port']}"
        with log.open("w") as output:
            self.process = subprocess.Popen(
                [sys.executable, ROOT / "deploy" / "entrypoint.py", "serve"],
                env=environment(**settings),
                stdout=output,
                stderr=output,
            )

    def ready(self):
        wait_until_ready(self.url, self.process, self.log)
        return self

    def info(self):
        return httpx.get(f"{self.ready().url}/info", trust_env=False).json()

    def built(self):
        return "Later starts will use the result" in self.ready().log.read_text()

    def refusal(self):
        assert self.process.wait(120) == 1
        return self.log.read_text()

    def stop(self):
        self.process.terminate()
        self.process.wait(60)
