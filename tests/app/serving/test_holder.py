import os
import shutil
import weakref
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from types import SimpleNamespace

import pytest

from nearmost.app.serving import snapshots
from nearmost.app.serving.holder import NotReadyError, OracleHolder
from nearmost.app.serving.snapshots import snapshots_kept
from oracle import Oracle, OracleFileError


@pytest.fixture
def holder(town_file, tmp_path):
    shutil.copy(town_file, tmp_path / "served.pkl")
    with closing(OracleHolder(tmp_path / "snapshots")) as holder:
        holder.load(tmp_path / "served.pkl")
        yield holder


@pytest.fixture(scope="module")
def by_car(town_map):
    return Oracle.build(town_map, profile="car")


def test_nothing_can_be_refreshed_before_a_load():
    with pytest.raises(NotReadyError):
        OracleHolder().refresh()


def test_threads_that_refresh_at_once_get_one_oracle(holder, by_car):
    by_car.save(holder.path)
    with ThreadPoolExecutor(4) as pool:
        (oracle,) = set(pool.map(lambda _: holder.refresh(), range(8)))
    assert oracle.data_version == by_car.data_version


def test_a_problem_is_logged_once_and_ends_when_the_file_is_back(holder, town_file, caplog):
    before = holder.get()
    os.truncate(holder.path, 100)
    for _ in range(3):
        with pytest.raises(OracleFileError, match=r"served\.pkl is cut off") as raised:
            holder.refresh()
    assert holder.problem == str(raised.value)
    assert caplog.text.count("is cut off") == 1
    shutil.copyfile(town_file, holder.path)
    assert holder.refresh() is before
    assert holder.problem is None


def test_room_is_checked_before_the_copy(holder, by_car, monkeypatch):
    before = holder.get()
    by_car.save(holder.path)
    free = holder.path.stat().st_size - 1
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=free))
    with pytest.raises(OracleFileError, match=r"no room.*NEARMOST_SNAPSHOT_DIR"):
        holder.refresh()
    assert holder.get() is before
    free += 1
    assert holder.refresh().data_version == by_car.data_version


def test_a_file_that_changes_during_the_copy_leaves_no_snapshot(
    holder, by_car, town_file, tmp_path, monkeypatch
):
    by_car.save(holder.path)
    copy = snapshots._copy

    def overwrite_and_copy(*arguments):
        shutil.copyfile(town_file, holder.path)
        copy(*arguments)

    monkeypatch.setattr(snapshots, "_copy", overwrite_and_copy)
    with pytest.raises(OracleFileError, match="changed while"):
        holder.refresh()
    assert len(list(tmp_path.glob("snapshots/*/*"))) == 1


def test_a_cleaned_temporary_folder_does_no_harm(holder, by_car, tmp_path):
    shutil.rmtree(tmp_path / "snapshots")
    assert holder.get().nearest("cafe", node=2).results
    by_car.save(holder.path)
    assert holder.refresh().data_version == by_car.data_version


@pytest.mark.parametrize("is_link", [False, True])
def test_a_snapshot_folder_that_is_not_private_is_refused(town_file, tmp_path, is_link):
    folder = tmp_path / f"nearmost-{os.geteuid()}"
    if is_link:
        (tmp_path / "elsewhere").mkdir(mode=0o700)
        folder.symlink_to(tmp_path / "elsewhere")
    else:
        folder.mkdir()
        folder.chmod(0o777)
    with pytest.raises(OracleFileError, match="is a link, or other users can write"):
        OracleHolder(tmp_path).load(town_file)
    assert list(folder.iterdir()) == []


def test_an_old_oracle_in_a_cycle_is_freed(holder, by_car):
    old, cycle = weakref.ref(holder.get()), [holder.get()]
    cycle.append(cycle)
    by_car.save(holder.path)
    holder.refresh()
    del cycle
    assert old() is not None
    holder.free_retired()
    assert old() is None


def test_workers_share_the_check_of_the_command(town_file, tmp_path, monkeypatch):
    checks, check = [], snapshots.check_file
    monkeypatch.setattr(snapshots, "check_file", lambda *given: checks.append(check(*given)))
    with snapshots_kept([town_file], tmp_path):
        for _ in range(2):
            with closing(OracleHolder(tmp_path)) as worker:
                assert worker.load(town_file).nearest("cafe", node=2).results
    assert len(checks) == 1
    assert list(tmp_path.glob("*/*.snapshot")) == []


def test_damage_under_the_same_header_is_told(holder, tmp_path):
    before, content = holder.get(), bytearray(holder.path.read_bytes())
    content[-1] ^= 1
    holder.path.write_bytes(content)
    for load in (holder.refresh, lambda: OracleHolder(tmp_path / "other").load(holder.path)):
        with pytest.raises(OracleFileError, match=r"served\.pkl is damaged"):
            load()
    assert holder.get() is before
    assert list(tmp_path.glob("other/*/*")) == []


@pytest.mark.parametrize("by_the_system", [False, True])
def test_a_snapshot_in_many_pieces_is_the_file(town_file, tmp_path, monkeypatch, by_the_system):
    monkeypatch.setattr("oracle.storage.file._PIECE_BYTES", 1000)
    if not by_the_system:
        monkeypatch.delattr(os, "copy_file_range", raising=False)
    snapshot = snapshots.take_snapshot(town_file, tmp_path)
    assert snapshot.path.read_bytes() == town_file.read_bytes()
    snapshot.release()
