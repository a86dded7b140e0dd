"""Real servers follow their file, whatever is done to it."""

import os
import resource
import shutil
import sys
import threading
from pathlib import Path
from subprocess import run

import pytest
from fastapi.testclient import TestClient

from app.main import create_app
from app.settings import Settings
from oracle import Oracle
from tests.app.processes import NEARMOST, PATIENCE_SECONDS, serving, wait_until
from tests.app.two_maps import QUERY, mapped_oracles, needs_proc, version_and_metres, write_map

pytestmark = needs_proc


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """Files of different engines, by their answer."""
    folder = tmp_path_factory.mktemp("built")
    for metres, engine in ((200, "planar"), (600, "hubs")):
        source = write_map(folder / f"{metres}.osm", metres)
        Oracle.build(source, engine=engine).save(folder / f"{metres}.pkl")
    return {metres: folder / f"{metres}.pkl" for metres in (200, 600)}


@pytest.fixture
def file(built, tmp_path):
    return Path(shutil.copy(built[200], tmp_path / "served.pkl"))


def snapshots():
    return [str(path) for path in Path(os.environ["NEARMOST_SNAPSHOT_DIR"]).glob("*/*")]


def answers(*servers):
    replies = [reply for server in servers for reply in server.ask_each_worker(QUERY).values()]
    return {version_and_metres(reply)[1] for reply in replies}


def wait_for_answer(metres, *servers):
    """Wait until all workers give the answer, from one snapshot, and hold nothing older."""
    wait_until(lambda: answers(*servers) == {metres}, f"the answer {metres}")
    workers = [worker for server in servers for worker in server.worker_ids()]
    wait_until(lambda: len(snapshots()) == 1, "the removal of the old snapshot")
    wait_until(lambda: all(mapped_oracles(w) == snapshots() for w in workers), "one mapping each")


def test_workers_and_replicas_follow_every_kind_of_replacement(built, file, tmp_path):
    older, link = tmp_path / "older.pkl", tmp_path / "link"
    with serving(file, workers=2) as first, serving(file) as second:
        workers = first.worker_ids()
        wait_for_answer(200, first, second)
        assert mapped_oracles(first.process.pid) == []

        shutil.copy2(file, older)
        run([*NEARMOST, "build", built[600].with_suffix(".osm"), "-o", file], check=True)
        wait_for_answer(600, first, second)

        older.replace(file)
        wait_for_answer(200, first, second)

        for metres in (600, 200):
            link.symlink_to(built[metres])
            link.replace(file)
            wait_for_answer(metres, first, second)

        assert first.worker_ids() == workers
        assert first.stop() == 0
        assert len(snapshots()) == 1
        assert answers(second) == {200}
    assert snapshots() == []


def test_a_bad_file_is_logged_once_and_a_copy_in_place_is_followed(built, file):
    old, new = built[200].read_bytes(), built[600].read_bytes()
    damages = {
        "is empty": lambda: os.truncate(file, 0),
        "is cut off": lambda: file.write_bytes(new[: len(new) // 2]),
        # Its header and size are those of the version that is being served.
        "checksum does not match": lambda: file.write_bytes(old[:100] + bytes(len(old) - 100)),
        "is not an oracle file": lambda: file.write_text("<osm/>"),
        "No such file": file.unlink,
        "is a pipe": lambda: os.mkfifo(file),
    }
    with serving(file) as server:
        for cause, damage in damages.items():
            damage()
            assert answers(server) == {200}
            wait_until(lambda cause=cause: cause in server.stderr, cause)
            wait_for_answer(200, server)
        assert [server.stderr.count(cause) for cause in damages] == [1] * len(damages)
        assert ".snapshot" not in server.stderr

        file.unlink()
        for metres in (600, 200):
            shutil.copyfile(built[metres], file)
            wait_for_answer(metres, server)


def test_a_copy_that_cannot_be_written_is_tried_again(built, file):
    with serving(file) as server:
        (worker,) = server.workers()
        usual = worker.rlimit(resource.RLIMIT_FSIZE)
        # Writes then fail half way, as on a disk that fills up. The log stays below the limit.
        worker.rlimit(resource.RLIMIT_FSIZE, (built[600].stat().st_size - 1, usual[1]))
        shutil.copyfile(built[600], file)
        wait_until(lambda: "Cannot keep a copy" in server.stderr)
        wait_for_answer(200, server)
        worker.rlimit(resource.RLIMIT_FSIZE, usual)
        wait_for_answer(600, server)


def test_the_next_start_sweeps_what_a_kill_left(built, file):
    with serving(file) as server:
        server.kill()
    (left,) = snapshots()
    # As if the kill had come half way through the copy.
    os.truncate(left, 100)
    Path(left).with_stem("of-another-version").touch()
    with serving(file) as server:
        wait_for_answer(200, server)
    assert snapshots() == []


def test_it_serves_and_follows_without_fcntl(built, file):
    start = "import sys; sys.modules['fcntl'] = None; from app.cli import main; main()"
    with serving(file, program=(sys.executable, "-c", start)) as server:
        assert answers(server) == {200}
        shutil.copyfile(built[600], file)
        wait_until(lambda: answers(server) == {600})
    assert snapshots() == []


def test_the_old_oracle_answers_while_the_new_one_compiles(built, file, monkeypatch):
    compiling, compiled = threading.Event(), threading.Event()

    def compile_slowly(_):
        compiling.set()
        compiled.wait(PATIENCE_SECONDS)

    with TestClient(create_app(Settings(oracle_file=file))) as client:
        monkeypatch.setattr(Oracle, "warm_up", compile_slowly)
        shutil.copyfile(built[600], file)
        try:
            assert compiling.wait(PATIENCE_SECONDS)
            assert version_and_metres(client.get(QUERY))[1] == 200
        finally:
            compiled.set()
        wait_until(lambda: version_and_metres(client.get(QUERY))[1] == 600)
