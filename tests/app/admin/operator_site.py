"""A data folder with a served file, and the calls that an operator makes."""

import os
from contextlib import contextmanager, suppress

import psutil

from oracle import Oracle
from tests.app.processes import serving, wait_until
from tests.app.town import TOWN

TOKEN = "sésame-à"
AUTHORIZED = {"Authorization": f"Bearer {TOKEN}".encode()}
RENAMED_TOWN = TOWN.replace("Near Pharmacy", "New Pharmacy")


class Site:
    def __init__(self, data):
        data.mkdir(exist_ok=True)
        self.data, self.file, self.map = data, data / "oracle.pkl", data / "town.osm"
        self.state = data / ".oracle.pkl.admin"
        self.map.write_text(TOWN, encoding="utf-8")
        (data / "renamed.osm").write_text(RENAMED_TOWN, encoding="utf-8")
        oracle = Oracle.build(self.map, engine="hubs")
        oracle.save(self.file)
        self.version = oracle.data_version

    @contextmanager
    def served(self, workers=1, **env):
        with serving(self.file, workers=workers, env={"NEARMOST_ADMIN_TOKEN": TOKEN, **env}) as s:
            s.client.headers.update(AUTHORIZED)
            yield s

    def leftovers(self):
        """Every file but the maps, the served and previous files, locks and job records."""
        kept = ("*.osm", "*.osm.*", "oracle.pkl", "previous.pkl", "*.lock", "job-??.json")
        paths = (path for path in self.data.rglob("*") if path != self.state)
        return [path for path in paths if not any(map(path.match, kept))]


def start(client, **body):
    reply = client.post("/admin/rebuild", json=body or None)
    assert reply.status_code == 202, reply.text
    assert reply.json()["state"] == "running"
    return f"/admin/jobs/{reply.json()['id']}"


def outcome(client, job):
    wait_until(lambda: client.get(job).json()["state"] != "running", "the job")
    return client.get(job).json()


def rebuild(client, **body):
    return outcome(client, start(client, **body))


def nearest_pharmacy(client):
    return client.get("/nearest?label=pharmacy&node=2").json()["results"][0]["name"]


def process_of(server, module):
    def find():
        for child in psutil.Process(server.process.pid).children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                if f"nearmost.app.admin.{module}" in child.cmdline():
                    return child
        return None

    return wait_until(find, f"the {module}")


@contextmanager
def full_disk(folder):
    filler = folder / "filler"
    with filler.open("wb", buffering=0) as stream, suppress(OSError):
        while True:
            stream.write(bytes(4096))
    assert os.statvfs(folder).f_bavail == 0
    yield
    filler.unlink()
