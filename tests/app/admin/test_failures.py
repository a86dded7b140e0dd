"""Whatever goes wrong in a rebuild, a whole file is served and nothing is left behind."""

import gzip
import os
import shutil
import signal
import subprocess
import time
from contextlib import suppress

import psutil
import pytest

from oracle import Oracle
from tests.app.admin.operator_site import (
    RENAMED_TOWN,
    Site,
    full_disk,
    nearest_pharmacy,
    outcome,
    process_of,
    rebuild,
    start,
)
from tests.app.processes import PATIENCE_SECONDS, wait_until
from tests.sample_data import DEMO_MAP


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    site, temporary = Site(tmp_path_factory.mktemp("failing")), tmp_path_factory.mktemp("temporary")
    shutil.copy(DEMO_MAP, site.data / "city.osm.pbf")
    with site.served(TMPDIR=temporary) as server:
        yield site, server
    assert list(temporary.iterdir()) == []


def assert_failed(site, server, job, cause):
    assert (job["state"], job["data_version"]) == ("failed", None)
    assert cause in job["error"]
    assert str(site.data) not in job["error"]
    assert Oracle.load(site.file).data_version == site.version
    assert nearest_pharmacy(server) == "Near Pharmacy"
    assert site.leftovers() == []


def the_instant(condition):
    """Without sleeping, as the moment may be brief."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline


@pytest.mark.parametrize("victim", ["builder", "supervisor"])
def test_a_kill_half_way(running, victim):
    site, server = running
    job = start(server, sources=["city.osm.pbf"], engine="hubs")
    builder, process = process_of(server, "builder"), process_of(server, victim)
    assert builder.environ()["TMPDIR"] == str(site.state / "scratch")
    wait_until(lambda: server.get(job).json()["progress"] > 0)
    process.kill()
    assert_failed(site, server, outcome(server, job), "killed")
    wait_until(lambda: not psutil.Process(server.process.pid).children(), "no zombie")


@pytest.mark.parametrize(
    ("name", "whole"),
    [("cut.osm.pbf", DEMO_MAP.read_bytes()), ("cut.osm.gz", gzip.compress(RENAMED_TOWN.encode()))],
    ids=["pbf", "gzip"],
)
def test_a_cut_off_extract(running, name, whole):
    site, server = running
    (site.data / name).write_bytes(whole[: len(whole) // 2])
    assert_failed(site, server, rebuild(server, sources=[name]), name)


def test_a_corrupt_new_file(running):
    site, server = running
    job = start(server, sources=["city.osm.pbf"], engine="hubs")

    def cut_the_draft():
        """As a failing disk would, once some of it is written."""
        with suppress(FileNotFoundError):
            for draft in (site.state / "scratch").glob("*draft.pkl*"):
                if draft.stat().st_size > 8192:
                    os.truncate(draft, 4096)
                    return True
        return False

    the_instant(cut_the_draft)
    ended = outcome(server, job)
    # If the cut comes after the checksum, the builder finds its mapping gone.
    assert_failed(site, server, ended, "signal" if "Bus" in str(ended["error"]) else "draft.pkl")


def test_a_link_that_is_turned_outward_after_the_request(running, town_map):
    site, server = running
    link = site.data / "latest.osm"
    link.symlink_to("renamed.osm")
    job = start(server, sources=[link.name])
    link.unlink()
    link.symlink_to(town_map)
    assert_failed(site, server, outcome(server, job), "outside the data folder")


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=1m", "tmpfs", disk]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("mounting a tmpfs is not permitted")
    yield disk
    subprocess.run(["umount", disk], check=True)


def test_a_full_disk(small_disk):
    site = Site(small_disk)
    with site.served() as server:
        with full_disk(small_disk):
            refused = rebuild(server, sources=["renamed.osm"])
        assert_failed(site, server, refused, "is free on the disk")
        with full_disk(small_disk):
            job = rebuild(server, sources=["renamed.osm"], ignore_estimate=True)
        assert_failed(site, server, job, "No space left on device")


@pytest.mark.parametrize("moment", ["before the rename", "after the rename"])
def test_the_service_killed_during_a_swap(site, connect, moment):
    inode, outgoing = site.file.stat().st_ino, site.state / "scratch" / "outgoing.pkl"
    with site.served() as server:
        job = start(server, sources=["renamed.osm"])
        if moment == "before the rename":
            the_instant(lambda: outgoing.exists() or site.file.stat().st_ino != inode)
        else:
            the_instant(lambda: site.file.stat().st_ino != inode)
        os.killpg(server.process.pid, signal.SIGKILL)
        server.process.wait()
    was_swapped = Oracle.load(site.file).data_version != site.version
    with connect(site.file) as client:
        assert outcome(client, job)["state"] == ("succeeded" if was_swapped else "failed")
        assert nearest_pharmacy(client) == ("New Pharmacy" if was_swapped else "Near Pharmacy")
        assert site.leftovers() == []
        if was_swapped:
            assert client.post("/admin/rollback").json() == {"data_version": site.version}


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_no_builder_outlives_the_service(site, connect, how):
    with site.served() as server:
        job = start(server)
        builder = process_of(server, "builder")
        builder.suspend()
        server.stop(how)
        wait_until(lambda: not builder.is_running(), "the builder's end")
    with connect(site.file) as client:
        assert_failed(site, client, outcome(client, job), "service was stopped")
