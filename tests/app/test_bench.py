"""The benchmark's check of the answers. Its times are not tested."""

import pytest

from app.demo import DEMO_MAP
from scripts.bench.harness import DisagreementError, Workload

pytest.importorskip("pandana", reason="pandana comes with the bench extra")

from scripts.bench import pandana_nearest


@pytest.fixture(scope="module")
def workload():
    # Some of the parks have several entrances.
    return Workload(DEMO_MAP, "park", runs=1)


def test_pandana_agrees_on_the_demo(workload):
    measures = [row.measure for row in pandana_nearest.compare(workload)]
    assert measures[:2] == ["Per origin, hubs, k=1", "Per origin, hubs, k=10"]


def test_a_cutoff_that_bites_stops_the_comparison(workload, monkeypatch):
    monkeypatch.setattr(pandana_nearest, "NO_CUTOFF_M", 100)
    with pytest.raises(DisagreementError, match="differs at"):
        list(pandana_nearest.compare(workload))
