"""What queries keep for later ones stays within one budget, and changes no answer."""

import gc
import pickle
import tracemalloc
import weakref

import pytest

from oracle import InvalidRequestError, Oracle

HERE = {"lat": 60.17, "lon": 24.94}
VAN = {"id": "van", "label": "cafe", "lat": 60.171, "lon": 24.941}


def box(number):
    return [24.944 + number / 10_000, 60.168, 24.945 + number / 10_000, 60.169]


def varied_answers(oracle, rounds):
    """Each round makes new filters, avoided areas, periods of opening, potentials and tiles."""
    changed = oracle.with_facilities(VAN).with_roads({"id": "works", "area": box(-30)})
    for number in range(rounds):
        when = {"open_at": f"2026-06-05T{(number + 12) % 24:02}:10", "include": "unknown"}
        for each in (oracle, changed):
            yield each.nearest("restaurant", **HERE, k=20, where=f"name!={number}").results
            yield each.nearest("cafe", **HERE, k=3, avoid=box(number), **when).results
            yield each.road_tile("cafe", 16, 37308, 18969, avoid=box(number)).costs.sum()


@pytest.mark.parametrize("budget", [0, 300_000])
def test_a_small_budget_changes_no_answer(demo, budget):
    oracle = Oracle(demo._contents, cache_bytes=budget)
    for answer, expected in zip(varied_answers(oracle, 4), varied_answers(demo, 4), strict=True):
        assert answer == expected and expected
        assert oracle._parts.cache.used <= budget


def test_memory_follows_the_budget(demo):
    def bytes_held(budget):
        oracle = Oracle(demo._contents, cache_bytes=budget)
        list(varied_answers(oracle, 1))
        tracemalloc.start()
        try:
            for _ in varied_answers(oracle, 30):
                pass
            gc.collect()
            return tracemalloc.get_traced_memory()[0]
        finally:
            tracemalloc.stop()

    assert bytes_held(2_000_000) < 2_000_000 < bytes_held(1 << 30) / 4


def test_what_was_kept_for_a_change_goes_with_it_at_once(demo):
    changed = demo.with_facilities(VAN).with_roads({"id": "works", "area": box(0)})
    changed.nearest("cafe", **HERE, open_at="now", avoid=box(5))
    changed.distance("van", (60.17, 24.94))
    scene = weakref.ref(changed._scene)
    gc.disable()
    try:
        del changed
        assert scene() is None
    finally:
        gc.enable()


@pytest.mark.parametrize("budget", [-1, 1.5, "1GB", None])
def test_a_bad_budget_is_named(budget):
    with pytest.raises(InvalidRequestError, match="cache_bytes"):
        Oracle.load("absent.pkl", cache_bytes=budget)


def test_long_filters_are_charged_to_the_budget(demo):
    oracle = Oracle(demo._contents, cache_bytes=1_000_000)
    oracle.nearest("cafe", **HERE, where="a!=b", k=20, open_at="now")
    tracemalloc.start()
    try:
        for number in range(150):
            where = [f"key{number}-{each}!={'x' * 900}" for each in range(20)]
            oracle.nearest("cafe", **HERE, where=where, k=20)
        gc.collect()
        assert tracemalloc.get_traced_memory()[0] < 1_000_000
    finally:
        tracemalloc.stop()


def test_a_pickle_keeps_the_budget(demo, tmp_path):
    demo.save(tmp_path / "demo.pkl")
    loaded = Oracle.load(tmp_path / "demo.pkl", cache_bytes=12_345)
    for oracle in (loaded, loaded.with_facilities(VAN), Oracle(demo._contents, cache_bytes=12_345)):
        assert pickle.loads(pickle.dumps(oracle))._parts.cache.budget == 12_345
