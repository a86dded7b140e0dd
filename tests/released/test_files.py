"""The files of each release open, and answer as that release did."""

import pickle
import re
import shutil
from pathlib import Path

import pytest
from fastapi.testclient import TestClient

from app.main import create_app
from app.settings import Settings
from oracle import Oracle, Recipe
from tests.released.maps import BUILDS, GRID, build
from tests.released.questions import (
    FIRST,
    SECOND,
    ask,
    differences,
    mismatches,
    recorded,
    request,
    with_changes,
)

FORMATS = {FIRST: 1, SECOND: 2}
SECOND_NAMES = (*BUILDS, "graph")
FILES = [
    *(FIRST / f"{name}.pkl" for name in ("planar", "car", "compact", "graph")),
    *(SECOND / f"{name}.pkl" for name in SECOND_NAMES),
]


@pytest.fixture(params=FILES, ids=lambda file: f"{file.parent.name}-{file.stem}")
def file(request):
    return request.param


def changed_answers(oracle, file):
    """Without live changes, and then with those that were recorded, if any were."""
    then = recorded(file)
    lines = mismatches(then["library"], ask, oracle)
    if "changes" in then:
        lines += mismatches(then["live"], ask, with_changes(oracle, then["changes"]))
    return lines


def test_it_answers_the_same(file):
    oracle = Oracle.load(file)
    assert oracle.info["format_version"] == FORMATS[file.parent]
    assert changed_answers(oracle, file) == []
    assert oracle.verify(samples=20) >= 20


def test_it_answers_the_same_when_saved_again(file, tmp_path):
    Oracle.load(file).save(tmp_path / "again.pkl")
    # The copy may be in today's format.
    changed = changed_answers(Oracle.load(tmp_path / "again.pkl"), file)
    assert [line for line in changed if "/format_version was" not in line] == []


def test_it_answers_the_same_when_pickled(file):
    assert changed_answers(pickle.loads(pickle.dumps(Oracle.load(file))), file) == []


def test_it_answers_the_same_over_http(file, tmp_path, tmp_path_factory):
    # A service may write beside its file.
    copy = Path(shutil.copy(file, tmp_path))
    settings = Settings(oracle_file=copy, snapshot_dir=tmp_path_factory.mktemp("snapshots"))
    with TestClient(create_app(settings)) as client:
        assert mismatches(recorded(file)["http"], request, client) == []
    assert copy.read_bytes() == file.read_bytes()


@pytest.mark.parametrize("name", SECOND_NAMES)
def test_a_new_build_of_the_same_map_answers_the_same(name):
    """Unlike the others, this may give way to a correction of how maps are read."""
    # The version and the sizes are those of a file in today's format.
    oracle, free = build(SECOND, name), r"/format_version was|data_version|/bytes/|/order was"
    changed = changed_answers(oracle, SECOND / name)
    assert [line for line in changed if not re.search(free, line)] == []


@pytest.mark.parametrize(
    "file",
    [FIRST / "planar.pkl", SECOND / "planar.pkl", SECOND / "directed.pkl"],
    ids=["first", "second", "directed"],
)
def test_the_planar_file_uses_its_index(file):
    oracle = Oracle.load(file)
    assert oracle.info["planar"]["diagrams"] > 0
    descents = [each for node in "".join(GRID) for each in oracle.explain("bench", node=ord(node))]
    assert any(region.point_locations for each in descents for region in each.regions)


def test_the_recipe_is_kept():
    recipe = Oracle.load(FIRST / "compact.pkl").recipe
    assert recipe == Recipe((Path("/maps/town.osm"),), "bike", None, "hubs", compact=True)


@pytest.mark.parametrize("release", FORMATS, ids=lambda release: release.name)
def test_the_answers_of_another_file_are_noticed(release):
    changed = changed_answers(Oracle.load(release / "car.pkl"), release / "compact")
    assert any("/results/0/cost was" in line for line in changed)


def test_live_changes_that_have_no_effect_are_noticed():
    then = recorded(SECOND / "car")
    oracle = Oracle.load(SECOND / "car.pkl").with_facilities(**then["changes"]["facilities"])
    assert any("/results/0/cost was" in line for line in mismatches(then["live"], ask, oracle))


@pytest.mark.parametrize(
    ("now", "count"),
    [
        ({"results": [{"cost": 1.5, "tags": {}}], "more": 1}, 0),
        ({"results": [{"cost": 1.51}]}, 1),
        ({"results": [{}]}, 1),
        ({"results": [{"cost": 1.5}] * 2}, 1),
    ],
)
def test_only_added_fields_are_let_through(now, count):
    assert len(list(differences({"results": [{"cost": 1.5}]}, now))) == count
