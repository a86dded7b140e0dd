import gc
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from oracle.base.cache import Cache, Shelf

MB = 1_000_000


def test_the_least_recently_used_of_all_shelves_go():
    cache = Cache(10 * MB)
    one, other = Shelf(cache), Shelf(cache)
    one.keep("often", "used", MB)
    one.keep("once", "used", MB)
    for number in range(30):
        other.keep(number, number, MB)
        assert one.get("often") == "used"
        assert cache.used <= cache.budget
    assert (one.get("once"), other.get(0), other.get(29)) == (None, None, 29)


def test_a_value_over_the_budget_is_not_kept_and_costs_no_other_its_place():
    shelf = Shelf(Cache(2 * MB))
    shelf.keep("small", 1, MB)
    assert shelf.keep("large", 2, 3 * MB) == 2
    assert (shelf.get("small"), shelf.get("large")) == (1, None)


def test_values_go_with_their_shelf_and_give_their_room_back():
    cache = Cache(10 * MB)
    lasting = Shelf(cache)
    lasting.keep("old", 1, MB)
    gc.disable()
    try:
        for _ in range(100):
            value = weakref.ref(Shelf(cache).keep("passing", np.zeros(1), 3 * MB))
            assert value() is None
    finally:
        gc.enable()
    assert lasting.get("old") == 1
    assert cache.used < 2 * MB


def test_threads_share_it():
    cache = Cache(MB)
    shared = Shelf(cache)

    def churn(seed):
        for key in np.random.default_rng(seed).integers(0, 200, 3_000).tolist():
            assert (shared.get(key) or shared.keep(key, [key], 20_000)) == [key]
            Shelf(cache).keep(key, key)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(churn, range(4)))
    assert 0 < cache.used <= cache.budget


def test_small_entries_are_few_enough_to_sort_quickly():
    shelf = Shelf(Cache(1 << 30))
    for number in range(50_000):
        shelf.keep(number, number)
    assert 20_000 < len(shelf._entries) <= 32_768
