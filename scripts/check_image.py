"""Builds the Dockerfile with buildah, starts the image on loopback, and asks it a question.

It needs no Docker engine and no image registry, but root, and Debian's buildah and debootstrap.
A Debian with Python 3.11, which debootstrap makes, stands in for the Python image.

Packages come from where this host's apt and pip get theirs, or from DEBIAN_MIRROR and
PIP_INDEX_URL. Those settings are mounted while the image is built, so it keeps none of them.
Everything is made in one temporary folder, which is removed at the end.
"""

import ast
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

import orjson
import psutil

from nearmost.app.demo import DEMO_MAP
from oracle import Oracle

ROOT = Path(__file__).parents[1]
SUITE = "bookworm"
USER = 10001
QUESTION: dict[str, Any] = {"label": "pharmacy", "lat": 60.1699, "lon": 24.9384, "k": 3}
START_SECONDS, STOP_SECONDS = 600, 30

_BASE, _IMAGE = "localhost/python-stand-in", "localhost/nearmost"
_CERTIFICATES = "/etc/host-certificates.crt"
_PIP_SETTINGS = ("index-url", "trusted-host", "proxy", "timeout", "default-timeout")
_TRACES_OF_THE_HOST = (
    "etc/apt/sources.list",
    "etc/hostname",
    "etc/resolv.conf",
    "var/cache/apt/archives/*.deb",
    "var/lib/apt/lists/*_*",
    "var/log/bootstrap.log",
)

Command = list[str | Path]


def main() -> None:
    missing = [name for name in ("buildah", "debootstrap", "unshare") if not shutil.which(name)]
    require(not missing, f"install {' and '.join(missing)} first, and run this as root")
    require(os.geteuid() == 0, "debootstrap needs root")
    # Without a handler, SIGTERM would leave the folder and the processes behind.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    started = time.monotonic()
    with tempfile.TemporaryDirectory(prefix="nearmost-image-") as name:
        folder = Path(name)
        # The image's user must be able to reach its own root.
        folder.chmod(0o711)
        buildah: Command = ["buildah", "--storage-driver", "vfs"]
        buildah += ["--root", folder / "storage", "--runroot", folder / "run"]
        mirror = debian_mirror()
        make_base(buildah, folder / "base", mirror)
        mounts = host_settings(folder, mirror)
        build_image(buildah, mounts)
        container = output(*buildah, "from", "--pull-never", _IMAGE)
        files = Path(output(*buildah, "mount", container))
        for path in mounts:
            kept = files / path.lstrip("/")
            require(not (kept.exists() and kept.stat().st_size), f"the image keeps {path}")
        gigabytes = int(output("du", "--summarize", "--bytes", files).split()[0]) / 1e9
        check_service(buildah, container, folder / "service.log")
    minutes = (time.monotonic() - started) / 60
    print(f"The image has {gigabytes:.1f} GB, and serves the demo as user {USER}.")
    print(f"The check took {minutes:.1f} minutes.")


def debian_mirror() -> str:
    if mirror := os.environ.get("DEBIAN_MIRROR"):
        return mirror
    ask = ("apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian")
    mirrors = output(*ask).split() if shutil.which("apt-get") else []
    require(bool(mirrors), "apt knows no Debian mirror. Run apt-get update, or set DEBIAN_MIRROR")
    return mirrors[0]


def make_base(buildah: Command, root: Path, mirror: str) -> None:
    options = ("--variant=minbase", "--include=python3,python3-venv,ca-certificates")
    # What debootstrap mounts ends with its own namespace, even if it is killed.
    run("unshare", "--mount", "debootstrap", *options, SUITE, root, mirror)
    for pattern in _TRACES_OF_THE_HOST:
        for path in root.glob(pattern):
            path.unlink()
    container = output(*buildah, "from", "scratch")
    run(*buildah, "add", "--quiet", container, root, "/")
    run(*buildah, "config", "--env", "PATH=/usr/sbin:/usr/bin:/sbin:/bin", container)
    run(*buildah, "commit", "--quiet", "--rm", container, _BASE)


def host_settings(folder: Path, mirror: str) -> dict[str, Path]:
    """Write what apt and pip need to reach their packages. Give the files by their mount points."""
    pip = pip_settings()
    pip_lines = [f"{name} = {pip[name]}" for name in _PIP_SETTINGS if name in pip]
    dump = output("apt-config", "dump") if shutil.which("apt-config") else ""
    apt_lines = [line for line in dump.splitlines() if "::proxy " in line.lower()]
    mounts = {}
    if certificates := pip.get("cert") or os.environ.get("SSL_CERT_FILE"):
        mounts[_CERTIFICATES] = Path(certificates).resolve()
        pip_lines.append(f"cert = {_CERTIFICATES}")
        apt_lines.append(f'Acquire::https::CaInfo "{_CERTIFICATES}";')
    for path, lines in {
        "/etc/apt/sources.list": [f"deb {mirror} {SUITE} main"],
        "/etc/apt/apt.conf": apt_lines,
        "/etc/pip.conf": ["[global]", *pip_lines],
    }.items():
        mounts[path] = folder / Path(path).name
        # An index's address may hold a password.
        mounts[path].touch(0o600)
        mounts[path].write_text("".join(f"{line}\n" for line in lines))
    return mounts


def pip_settings() -> dict[str, str]:
    """As in pip itself, a variable wins over `[install]`, and that over `[global]`."""
    lines = output(sys.executable, "-m", "pip", "config", "list").splitlines()
    return {
        name.removeprefix(section): ast.literal_eval(value)
        for section in ("global.", "install.", ":env:.")
        for name, _, value in (line.partition("=") for line in lines)
        if name.startswith(section)
    }


def build_image(buildah: Command, mounts: dict[str, Path]) -> None:
    volumes = [f"--volume={source}:{target}:ro" for target, source in mounts.items()]
    # Only Docker's format has a place for the health check.
    options = ("--isolation=chroot", "--format=docker", "--pull-never", f"--from={_BASE}")
    run(*buildah, "build", *options, *volumes, f"--tag={_IMAGE}", ROOT)


def check_service(buildah: Command, container: str, log: Path) -> None:
    image = json.loads(output(*buildah, "inspect", "--type=image", _IMAGE))["Docker"]["config"]
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    # The container shares the host's network, so it must not listen on every address.
    address = ("--env=NEARMOST_HOST=127.0.0.1", f"--env=NEARMOST_PORT={port}")
    inside = [*buildah, "run", "--isolation=chroot", *address, container, "--"]
    serve = [*inside, *image["Entrypoint"], *image["Cmd"]]
    with log.open("w") as stream, running(serve, stdout=stream, stderr=stream) as service:
        deadline = time.monotonic() + START_SECONDS
        while not (reply := get(port, f"/nearest?{urlencode(QUESTION)}")):
            is_starting = service.poll() is None and time.monotonic() < deadline
            require(is_starting, f"the service did not answer. Its log:\n{log.read_text()}")
            time.sleep(1)
        expected = orjson.loads(orjson.dumps(Oracle.build(DEMO_MAP).nearest(**QUESTION).results))
        is_right = bool(expected) and reply["results"] == expected
        require(is_right, f"the image gave {reply['results']}, and this checkout {expected}")
        run(*inside, *image["Healthcheck"]["Test"][1:])
        (server,) = (
            child
            for child in psutil.Process(service.pid).children(recursive=True)
            if any(connection.laddr.port == port for connection in child.net_connections())
        )
        require(set(server.uids()) == {USER}, f"the service runs with {server.uids()}")
        server.terminate()
        require(service.wait(STOP_SECONDS) == 0, "the service did not stop cleanly")
    print(log.read_text(), end="")
    require("Compiling" not in log.read_text(), "the image's kernels were compiled again")


def get(port: int, path: str) -> Any:
    """The reply's JSON, or None while the service does not give one."""
    direct = build_opener(ProxyHandler({}))
    with suppress(OSError), direct.open(f"http://127.0.0.1:{port}{path}", timeout=10) as reply:
        return json.load(reply)
    return None


@contextmanager
def running(command: Command, **streams: Any) -> Iterator[subprocess.Popen[str]]:
    """However the block ends, the command and its children do not outlive it."""
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, text=True, **streams) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                children = psutil.Process(process.pid).children(recursive=True)
                process.kill()
                for child in children:
                    with suppress(psutil.NoSuchProcess):
                        child.kill()
                psutil.wait_procs(children, STOP_SECONDS)


def run(*command: str | Path, stdout: int | None = None) -> str:
    with running([*command], stdout=stdout) as process:
        text, _ = process.communicate()
    require(process.returncode == 0, f"this failed: {' '.join(map(str, command))}")
    return text


def output(*command: str | Path) -> str:
    return run(*command, stdout=subprocess.PIPE).strip()


def require(condition: bool, complaint: str) -> None:
    if not condition:
        sys.exit(f"Error: {complaint}.")


if __name__ == "__main__":
    main()
