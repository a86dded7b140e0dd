"""Files of the first release open, and answer as that release did."""

import pickle
import shutil
from pathlib import Path

import pytest
from fastapi.testclient import TestClient

from app.main import create_app
from app.settings import Settings
from oracle import Oracle, Recipe
from tests.released.maps import GRID
from tests.released.questions import FILES, FOLDER, ask, differences, recorded, request


@pytest.fixture(params=FILES)
def file(request, tmp_path):
    """A copy, as a service may write beside its file."""
    name = f"{request.param}.pkl"
    shutil.copy(FOLDER / name, tmp_path)
    return tmp_path / name


def changed_answers(oracle, name):
    return [
        line
        for *call, then in recorded(name)["library"]
        for line in differences(then, ask(oracle, *call), f"{call} ")
    ]


def test_it_answers_the_same(file):
    oracle = Oracle.load(file)
    assert oracle.info["format_version"] == 1
    assert changed_answers(oracle, file.stem) == []
    assert oracle.verify(samples=20) >= 20


def test_it_answers_the_same_when_saved_again(file):
    again = file.with_name("again.pkl")
    Oracle.load(file).save(again)
    # The copy may be in today's format.
    changed = changed_answers(Oracle.load(again), file.stem)
    assert [line for line in changed if "/format_version was" not in line] == []


def test_it_answers_the_same_when_pickled(file):
    assert changed_answers(pickle.loads(pickle.dumps(Oracle.load(file))), file.stem) == []


def test_it_answers_the_same_over_http(file, tmp_path_factory):
    settings = Settings(oracle_file=file, snapshot_dir=tmp_path_factory.mktemp("snapshots"))
    with TestClient(create_app(settings)) as client:
        for *asked, then in recorded(file.stem)["http"]:
            assert list(differences(then, request(client, *asked))) == [], asked
    assert file.read_bytes() == (FOLDER / file.name).read_bytes()


def test_the_planar_file_uses_its_index():
    oracle = Oracle.load(FOLDER / "planar.pkl")
    assert oracle.info["planar"]["diagrams"] > 0
    descents = [each for node in "".join(GRID) for each in oracle.explain("bench", node=ord(node))]
    assert any(region.point_locations for each in descents for region in each.regions)


def test_the_recipe_is_kept():
    recipe = Oracle.load(FOLDER / "compact.pkl").recipe
    assert recipe == Recipe((Path("/maps/town.osm"),), "bike", None, "hubs", compact=True)


def test_the_answers_of_another_file_are_noticed():
    changed = changed_answers(Oracle.load(FOLDER / "car.pkl"), "compact")
    assert any("/results/0/cost was" in line for line in changed)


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
