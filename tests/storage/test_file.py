import errno
import mmap
import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
from xxhash import xxh3_64_intdigest

from oracle import Oracle, OracleFileError
from oracle.storage import FORMAT_VERSION, write_file
from oracle.storage.file import HEADER_BYTES, Header, pack_header
from tests.random_graphs import random_graph
from tests.sample_data import DEMO_MAP


@pytest.fixture(scope="module")
def small():
    return Oracle.from_networkx(*random_graph(2, 30, directed=True), engine="hubs")


@pytest.fixture
def path(small, tmp_path):
    small.save(tmp_path / "oracle.pkl")
    return tmp_path / "oracle.pkl"


def refusal(path, content=None):
    if content is not None:
        path.unlink()
        path.write_bytes(content)
    with pytest.raises(OracleFileError) as caught:
        Oracle.load(path)
    assert str(path) in str(caught.value) and "\n" not in str(caught.value)
    return str(caught.value).replace(str(path), "")


def well_checksummed(data, version=FORMAT_VERSION):
    header = Header(version, HEADER_BYTES + len(data), len(data), 0, xxh3_64_intdigest(data))
    return pack_header(header) + data


def arrays_in(part):
    if isinstance(part, np.ndarray):
        return [part]
    return [a for item in part for a in arrays_in(item)] if isinstance(part, tuple | list) else []


def test_the_same_input_gives_the_same_bytes_in_any_process(build_demo, path, tmp_path):
    script = (
        "import sys; from oracle import Oracle; from tests.random_graphs import random_graph\n"
        "Oracle.build(sys.argv[1], profile='car', engine='hubs').save(sys.argv[2])\n"
        "Oracle.from_networkx(*random_graph(2, 30, True), engine='hubs').save(sys.argv[3])"
    )
    here, of_map, of_graph = (tmp_path / name for name in ("here", "map", "graph"))
    build_demo("car", "hubs").save(here)
    other_seed = "2" if os.environ.get("PYTHONHASHSEED") == "1" else "1"
    subprocess.run(
        [sys.executable, "-c", script, DEMO_MAP, of_map, of_graph],
        env=os.environ | {"PYTHONHASHSEED": other_seed},
        cwd=DEMO_MAP.parents[2],
        check=True,
    )
    assert of_map.read_bytes() == here.read_bytes()
    assert of_graph.read_bytes() == path.read_bytes()


def test_round_trip(demo, small, path):
    for built, label in ((demo, "pharmacy"), (small, "many")):
        built.save(path)
        loaded, node = Oracle.load(path), built.info["example"]["node"]
        assert (loaded.info, loaded.recipe) == (built.info, built.recipe)
        assert loaded.nearest(label, node=node, k=5) == built.nearest(label, node=node, k=5)
        assert loaded.verify() == 200
        before = path.read_bytes()
        loaded.save(path)
        assert path.read_bytes() == before


def test_arrays_are_mapped_aligned_and_read_only(demo, path):
    demo.save(path)
    arrays = [array for array in arrays_in(Oracle.load(path)._contents) if array.size]
    assert len(arrays) > 30
    for array in arrays:
        assert array.ctypes.data % 64 == 0 and not array.flags.writeable
        while isinstance(array, np.ndarray):
            array = array.base
        assert isinstance(array.obj, mmap.mmap)


def test_a_loaded_oracle_outlives_the_replacement_of_its_file(demo, path):
    loaded = Oracle.load(path)
    demo.save(path)
    assert loaded.verify() == 200


def test_a_cut_off_file_is_named_as_such(path):
    whole = path.read_bytes()
    for length in [*range(1, 130), *range(130, len(whole), 199), len(whole) - 1]:
        assert "cut off" in refusal(path, whole[:length])


def test_any_altered_byte_is_noticed(path):
    whole = path.read_bytes()
    for at in [*range(130), *range(130, len(whole), 61), len(whole) - 1]:
        message = refusal(path, whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :])
        assert ("not an oracle file" if at < 12 else "damaged or altered") in message
    assert "added to its end" in refusal(path, whole + b"\0")


def test_foreign_files(path):
    assert "not an oracle file" in refusal(path, pickle.dumps({"a": 1}))
    assert "not an oracle file" in refusal(DEMO_MAP)
    assert "is empty" in refusal(path, b"")
    assert "is a folder" in refusal(path.parent)
    assert "No such file" in refusal(path.with_name("absent"))


def test_a_newer_format_asks_for_an_upgrade(path):
    assert "Upgrade" in refusal(path, well_checksummed(b"anything", FORMAT_VERSION + 1))


@pytest.mark.parametrize("protocol", [0, 2, 5])
def test_a_pickle_that_names_code_runs_none(path, protocol):
    marker = path.with_name("marker")

    class MakesFolder:
        def __reduce__(self):
            return os.mkdir, (str(marker),)

    data = pickle.dumps(MakesFolder(), protocol)
    assert "not an oracle file" in refusal(path, data)
    assert "asks for the code" in refusal(path, well_checksummed(data))
    assert not marker.exists()


@pytest.mark.parametrize(
    "tree", [None, [], {}, np.arange(3), {"recipe": np.arange(3)}, {"recipe": 0, "contents": None}]
)
def test_a_sound_file_with_other_content_is_refused(path, tree):
    write_file(path, tree)
    assert "not written by Nearmost" in refusal(path)


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(OSError(errno.ENOSPC, "No space"), OracleFileError), (KeyboardInterrupt, KeyboardInterrupt)],
)
def test_a_failed_save_leaves_the_old_file_and_no_draft(demo, path, monkeypatch, failure, raised):
    def fail(descriptor):
        raise failure

    before = path.read_bytes()
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        demo.save(path)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_saving_to_an_impossible_path(small, tmp_path):
    for target in (tmp_path, tmp_path / "absent" / "oracle.pkl"):
        with pytest.raises(OracleFileError, match="Cannot write"):
            small.save(target)
    assert not list(tmp_path.iterdir())
