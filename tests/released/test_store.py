"""A store of live changes that the second release wrote is read, and can be written to."""

import sqlite3
from contextlib import closing

import psycopg
import pytest

from tests.app.serving.postgres_server import postgres_server
from tests.released.questions import SECOND, STORE_FILES, mismatches, recorded, request, service

RECORDED = recorded(SECOND / "store")

pytestmark = pytest.mark.usefixtures("in_a_copy")


@pytest.fixture(params=["sqlite", "postgres"])
def store(request):
    if request.param == "sqlite":
        # It is found by its place beside the first file.
        yield None
        return
    with postgres_server() as server:
        url = server.new_database()
        with psycopg.connect(url) as connection:
            connection.execute((SECOND / "store.sql").read_text(encoding="utf-8"))
        yield url


def test_it_answers_the_same_and_takes_more_changes(store):
    with service(*STORE_FILES, store=store) as client:
        assert mismatches(RECORDED["reads"], request, client) == []
        assert client.put("/admin/roads/new", json={"way": 1}).status_code == 200
    with service(*STORE_FILES, store=store) as client:
        assert client.delete("/admin/roads/new").status_code == 200
        assert mismatches(RECORDED["reads"], request, client) == []


def test_the_same_writes_to_a_new_store_have_the_same_effect():
    with service(*STORE_FILES, store="new.sqlite") as client:
        assert mismatches(RECORDED["writes"], request, client) == []
        assert mismatches(RECORDED["reads"], request, client) == []


@pytest.mark.parametrize(
    ("kind", "sign"),
    [("facilities", "/results/0/id was"), ("roads", "/results/0/cost was"), ("labels", "/status")],
)
def test_lost_changes_are_noticed(kind, sign):
    with closing(sqlite3.connect("planar.pkl.live.sqlite")) as connection, connection:
        connection.execute("DELETE FROM nearmost_changes WHERE kind = ?", [kind])
    with service(*STORE_FILES) as client:
        assert any(sign in line for line in mismatches(RECORDED["reads"], request, client))
