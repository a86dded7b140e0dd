"""What the second release's users pickled can be unpickled, though a pickle names modules."""

import inspect
import pickle
import sys

import pytest

import nearmost
import oracle
from tests.released.questions import SECOND, ask, differences, mismatches, plain, recorded

RECORDED = recorded(SECOND / "pickles")

# The pickle of a loaded oracle holds its file's path, which here is a relative one.
pytestmark = pytest.mark.usefixtures("in_a_copy")


def pickled(name):
    return (SECOND / "pickles" / f"{name}.pickle").read_bytes()


@pytest.mark.parametrize(
    ("name", "file", "part"),
    [("loaded", "car", "library"), ("changed", "car", "live"), ("built", "directed", "library")],
)
def test_an_oracle_answers_the_same(name, file, part):
    found = pickle.loads(pickled(f"Oracle-{name}"))
    assert type(found) is oracle.Oracle
    changed = mismatches(recorded(SECOND / file)[part], ask, found)
    # One that was never saved has today's format.
    assert [line for line in changed if "/format_version was" not in line] == []


@pytest.mark.parametrize("name", RECORDED["fields"])
def test_an_object_has_its_class_fields_and_methods(name):
    found = pickle.loads(pickled(name))
    assert type(found) is getattr(oracle, name)
    assert list(differences(RECORDED["fields"][name], plain(found))) == []
    if name in RECORDED["methods"]:
        assert mismatches(RECORDED["methods"][name], ask, found) == []


def test_an_area_can_still_be_avoided():
    area, car = pickle.loads(pickled("Area")), oracle.Oracle.load("car.pkl")
    anew = oracle.Area({"type": "MultiPolygon", "coordinates": area.polygons})
    trip = ord("h"), ord("i")
    assert car.distance(*trip, avoid=area) == car.distance(*trip, avoid=anew) != car.distance(*trip)


@pytest.mark.parametrize("module", ["app.settings", "nearmost"])
def test_settings_keep_their_values(module):
    settings = pickle.loads(pickled(f"Settings-{module}"))
    assert type(settings).__name__ == "Settings"
    assert plain(settings.files) == ["planar.pkl", "car.pkl"]
    assert settings.admin_token.get_secret_value() == "a-token"
    assert settings.model_fields_set <= nearmost.Settings.model_fields.keys()


def test_every_released_class_is_there_but_for_an_open_list():
    released = recorded(SECOND / "names")["python"]
    classes = {
        name
        for name in oracle.__all__
        if f"oracle.{name}" in released and inspect.isclass(getattr(oracle, name))
    }
    assert classes - RECORDED["fields"].keys() == {"Oracle", "OriginList"}


def test_a_module_that_is_gone_is_noticed(monkeypatch):
    monkeypatch.setitem(sys.modules, "oracle.results", None)
    with pytest.raises(ImportError):
        pickle.loads(pickled("Answer"))


def test_a_renamed_field_is_noticed():
    found = pickle.loads(pickled("Tally").replace(b"first_bad", b"worst_bad"))
    (line,) = differences(RECORDED["fields"]["Tally"], plain(found))
    assert line.startswith("/first_bad was")
