from itertools import product

import pytest

from tests.reference import PROFILES, check_extract, check_labels, sampled_labels
from tests.sample_data import EXTRACTS, swept


@pytest.mark.parametrize("profile", PROFILES)
def test_labels_of_the_demo_equal_dijkstra(build_demo, profile):
    oracle = build_demo(profile, "hubs")
    labels = [entry.label for entry in oracle.labels()]
    assert len(labels) > 400
    check_labels(oracle, swept(labels, [*sampled_labels(oracle), *labels[::5]]))


@pytest.mark.parametrize(
    ("name", "profile"),
    swept(
        [*product(EXTRACTS, PROFILES)],
        [("maldives", "walk"), ("monaco", "bike"), ("baltimore", "car")],
    ),
)
def test_sampled_labels_of_an_extract_equal_dijkstra(name, profile):
    check_extract(name, profile, "hubs")
