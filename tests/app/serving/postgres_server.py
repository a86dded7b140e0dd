"""A PostgreSQL of the tests' own, on loopback."""

import os
import secrets
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg

from tests.deploy.programs import free_port, program

PASSWORD = "open-sesame-0123"
# It refuses to run as root.
_USER = {"user": "nobody", "group": 65534, "extra_groups": []} if os.geteuid() == 0 else {}


class PostgresServer:
    def __init__(self, folder):
        debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
        self._programs = Path(debian[-1] if debian else program("initdb")).parent
        self._folder, self._port, self._running = folder, free_port(), False
        (folder / "password").write_text(PASSWORD)
        (folder / "password").chmod(0o644)
        if _USER:
            shutil.chown(folder, _USER["user"])
        login = ("--username=tester", "--pwfile=password", "--auth=scram-sha-256")
        self._run("initdb", *login, "--no-sync", "--no-locale", "--encoding=UTF8")

    def start(self):
        options = f"-p {self._port} -h 127.0.0.1 -c unix_socket_directories=''"
        if not self._running:
            self._run("pg_ctl", "start", "--wait", "--log=log", "-o", options)
        self._running = True

    def crash(self):
        if self._running:
            self._run("pg_ctl", "stop", "--wait", "--mode=immediate")
        self._running = False

    def new_database(self):
        self.start()
        name = f"test_{secrets.token_hex(4)}"
        with psycopg.connect(self._url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self._url(name)

    def _url(self, database):
        return f"postgresql://tester:{PASSWORD}@127.0.0.1:{self._port}/{database}"

    def _run(self, name, *arguments):
        command = [self._programs / name, "--pgdata=data", *arguments]
        done = subprocess.run(command, cwd=self._folder, capture_output=True, text=True, **_USER)
        assert done.returncode == 0, done.stderr


@contextmanager
def postgres_server():
    # Only its owner can enter pytest's own folder.
    with tempfile.TemporaryDirectory() as folder:
        server = PostgresServer(Path(folder))
        try:
            yield server
        finally:
            server.crash()
