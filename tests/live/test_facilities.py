"""Live facilities, in the cases that random runs do not reach."""

import pickle

import pytest

from oracle import OffNetworkError, OracleFileError, UnknownFacilityError, UnknownLabelError


def at(village, letter):
    return dict(zip(("lat", "lon"), village.position(letter), strict=True))


def figures(answer):
    return [(one.cost, one.duration_s, one.snap_m) for one in answer.results]


def test_a_live_place_is_attached_as_a_built_one_is(village, on_foot, by_car):
    for oracle in (on_foot, by_car):
        live = oracle.with_facilities({"id": "van", "label": "van"} | at(village, "1"))
        for letter in "abdf1":
            for direction in ("to", "from"):
                question = at(village, letter) | {"direction": direction}
                (built,) = figures(oracle.nearest(f"node/{village.id('1')}", **question))
                assert figures(live.nearest("van", **question)) == [pytest.approx(built, abs=0.05)]


@pytest.mark.parametrize("where_it_stands", [False, True])
def test_a_retagged_park_keeps_its_doors_and_its_inside(village, on_foot, where_it_stands):
    (park,) = on_foot.find_facilities("park").facilities
    change = {"id": park.id, "tags": {"dog": "yes"}}
    live = on_foot.with_facilities(
        change | ({"lat": park.lat, "lon": park.lon} if where_it_stands else {})
    )
    assert live.facility(park.id, tags=True).tags == {
        "leisure": "park",
        "name": "Green",
        "dog": "yes",
    }
    for letter in "acfmo1":
        question = at(village, letter) | {"path": True}
        assert (
            live.nearest("park", where="dog=yes", **question).results
            == on_foot.nearest("park", **question).results
        )
    assert live.nearest("park", **at(village, "m")).results[0].cost == 0
    assert live.table("park").cost.tolist() == on_foot.table("park").cost.tolist()
    assert live.coverage("park", [1, 300]).within == on_foot.coverage("park", [1, 300]).within
    for gone in (
        live.nearest("park", exclude=park.id, **at(village, "m")),
        live.with_facilities(remove=park.id).nearest("park", **at(village, "m")),
    ):
        assert gone.results == []


def test_a_moved_park_leaves_its_ground(village, on_foot):
    (park,) = on_foot.find_facilities("park").facilities
    live = on_foot.with_facilities({"id": park.id, "node": village.id("f")})
    assert live.nearest("park", node=village.id("m")).results[0].cost == pytest.approx(200, abs=0.1)


def test_tags_change_the_labels_that_come_from_them(village, on_foot):
    west = f"node/{village.id('1')}"
    live = on_foot.with_facilities({"id": west, "tags": {"amenity": "pub", "fee": None}})
    assert [one.name for one in live.find_facilities("cafe").facilities] == ["East"]
    assert [one.name for one in live.find_facilities("amenity=pub").facilities] == ["West"]
    assert live.facility(west, tags=True).tags == {"amenity": "pub", "name": "West"}


def test_a_label_that_has_emptied_gives_no_results(village, on_foot):
    cafes = [one.id for one in on_foot.find_facilities("cafe").facilities]
    live = on_foot.with_facilities({"id": "van", "label": "Ice cream van"} | at(village, "a"))
    live = pickle.loads(pickle.dumps(live.with_facilities(remove=["van", *cafes])))
    for label in ("ice cream van", "cafe", cafes[0]):
        assert live.nearest(label, **at(village, "a")).results == []
        assert (live.table(label).facility == -1).all()
        coverage = live.coverage(label)
        assert coverage.unreachable_km == pytest.approx(coverage.road_km)
    with pytest.raises(UnknownFacilityError, match="removed"):
        live.facility(cafes[0])
    with pytest.raises(UnknownLabelError):
        live.nearest("lorry", **at(village, "a"))


def test_the_version_names_what_is_in_force(village, on_foot, tmp_path):
    one, two = ({"id": letter, "label": "van"} | at(village, letter) for letter in "ab")
    both = on_foot.with_facilities(one).with_facilities(two)
    assert both.live_version == on_foot.with_facilities([two, one]).live_version
    others = [
        on_foot,
        both.with_facilities(remove="a"),
        both.with_facilities({"id": "a", "name": "A"}),
        both.with_roads({"id": "a", "way": 1}),
    ]
    assert len({oracle.live_version for oracle in (both, *others)}) == 5
    assert both.with_facilities(remove=["a", "b"]).live_version is None
    assert both.data_version == on_foot.data_version
    with pytest.raises(OracleFileError, match="no live changes"):
        both.save(tmp_path / "live.pkl")


def test_what_does_not_fit_is_refused_or_else_listed(village, on_foot):
    at_sea = {"id": "boat", "label": "boat", "lat": 35.0, "lon": 14.5}
    with pytest.raises(OffNetworkError, match="'boat'"):
        on_foot.with_facilities(at_sea)
    kept = on_foot.with_facilities(at_sea, remove="node/5", strict=False)
    assert [(c.id, c.matched, len(c.notes)) for c in kept.facility_changes()] == [
        ("boat", False, 1),
        ("node/5", False, 1),
    ]
    assert kept.nearest("boat", **at(village, "a")).results == []
    assert kept.facilities().id == on_foot.facilities().id
