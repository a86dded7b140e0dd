import pytest

from nearmost.app import demo
from nearmost.app.demo import demo_file
from oracle import Oracle, OracleFileError
from tests.app.town import TOWN


@pytest.fixture(autouse=True)
def small_map(monkeypatch, tmp_path):
    path = tmp_path / "demo.osm"
    path.write_text(TOWN, encoding="utf-8")
    monkeypatch.setattr(demo, "DEMO_MAP", path)
    return path


def test_is_built_once(tmp_path):
    first = demo_file(tmp_path / "new" / "folder").stat()
    second = demo_file(tmp_path / "new" / "folder").stat()
    assert (first.st_ino, first.st_mtime_ns) == (second.st_ino, second.st_mtime_ns)


def test_a_damaged_copy_is_built_again(tmp_path, caplog):
    path = demo_file(tmp_path)
    sound = path.read_bytes()
    path.write_bytes(sound[:-100])
    assert demo_file(tmp_path).read_bytes() == sound
    assert "unusable" in caplog.text


def test_a_changed_map_is_not_answered_from_the_cache(tmp_path, small_map):
    demo_file(tmp_path)
    small_map.write_text(TOWN.replace("Far Pharmacy", "Renamed"), encoding="utf-8")
    assert Oracle.load(demo_file(tmp_path)).nearest("pharmacy", node=4).results[0].name == "Renamed"


def test_an_unusable_cache_names_the_setting(small_map):
    with pytest.raises(OracleFileError, match="NEARMOST_CACHE_DIR"):
        demo_file(small_map / "cache")
