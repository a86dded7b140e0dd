import pytest

from oracle import Oracle, QueryError
from tests.app.web.replies import problem


@pytest.mark.parametrize("url", ["/nowhere", "/nearest/deeper", "/swagger/missing.js"])
def test_unknown_route(client, url):
    problem(client.get(url), 404, "not_found")


@pytest.mark.parametrize("url", ["/nearest", "/labels", "/info", "/healthz", "/readyz"])
def test_wrong_method(client, url):
    reply = client.post(url)
    problem(reply, 405, "method_not_allowed")
    assert "GET" in reply.headers["allow"]


def test_a_crash_keeps_its_text_from_the_client(client, monkeypatch):
    def crash(*_, **__):
        raise RuntimeError("/secret/path")

    monkeypatch.setattr(Oracle, "nearest", crash)
    reply = client.get("/nearest?label=cafe&node=2")
    problem(reply, 500, "internal_error")
    assert "secret" not in reply.text


@pytest.mark.parametrize("kind", QueryError.__subclasses__())
def test_every_query_error_is_the_clients_fault(client, monkeypatch, kind):
    def refuse(*_, **__):
        raise kind("No.")

    monkeypatch.setattr(Oracle, "nearest", refuse)
    reply = client.get("/nearest?label=cafe&node=2")
    assert reply.is_client_error
    assert reply.json()["code"] == kind.code
