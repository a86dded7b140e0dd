from contextlib import ExitStack

import pytest
from fastapi.testclient import TestClient

from app.main import create_app
from app.settings import Settings
from oracle import Oracle


class Built:
    """A drawn map in both engines, or in `hubs` alone where it has one-way roads."""

    def __init__(self, town, sources, options):
        self.town = town
        self.oracles = [Oracle.build(sources, engine="hubs", **options)]
        self.info = self.oracles[0].info
        if not self.info["directed"]:
            self.oracles.append(Oracle.build(sources, engine="planar", **options))

    def answer(self, label, node=None, *, at=None, **options):
        """Start from the node of a letter, or `at` a letter's coordinates."""
        if at:
            options["lat"], options["lon"] = self.town.position(at)
        else:
            options["node"] = self.town.id(node)
        first, *others = (oracle.nearest(label, **options) for oracle in self.oracles)
        for other in others:
            assert [r.cost for r in other.results] == [r.cost for r in first.results]
        return first

    def costs(self, *query, **options):
        """Compares equal to a list of costs, within the rounding of the drawn coordinates."""
        costs = [result.cost for result in self.answer(*query, **options).results]
        return pytest.approx(costs, abs=0.1)

    def ids(self, *query, **options):
        return [result.id for result in self.answer(*query, **options).results]


@pytest.fixture
def build(tmp_path):
    """Costs are metres unless a metric is given. `sources` stand in for the map's own file."""

    def run(town, profile="walk", *, sources=None, metric="distance", **options):
        sources = sources or [town.write(tmp_path / "town.osm")]
        return Built(town, sources, {"profile": profile, "metric": metric, **options})

    return run


@pytest.fixture(params=["hubs", "planar"])
def serve(request, tmp_path):
    """Builds a drawn map, saves it, and gives a client of the service on that file."""
    with ExitStack() as stack:

        def run(town):
            file = tmp_path / "served.pkl"
            Oracle.build(town.write(tmp_path / "served.osm"), engine=request.param).save(file)
            return stack.enter_context(TestClient(create_app(Settings(oracle_file=file))))

        yield run
