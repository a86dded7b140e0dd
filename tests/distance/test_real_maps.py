import pytest

from tests.reference import PROFILES, check_extract, check_labels
from tests.sample_data import EXTRACTS


@pytest.mark.parametrize("profile", PROFILES)
def test_every_label_of_the_demo_equals_dijkstra(build_demo, profile):
    oracle = build_demo(profile, "hubs")
    labels = [entry.label for entry in oracle.labels()]
    assert len(labels) > 400
    check_labels(oracle, labels)


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("name", EXTRACTS)
def test_sampled_labels_of_an_extract_equal_dijkstra(name, profile):
    check_extract(name, profile, "hubs")
