import re

import pytest


@pytest.fixture
def document(client):
    return client.get("/openapi.json").json()


def test_lists_every_route(document):
    assert set(document["paths"]) >= {
        "/nearest",
        "/coverage",
        "/labels",
        "/info",
        "/healthz",
        "/readyz",
    }


@pytest.mark.parametrize("path", ["/nearest", "/distance", "/coverage", "/labels", "/info"])
def test_the_example_request_gives_the_example_reply(client, document, path):
    operation = document["paths"][path]["get"]
    query = {p["name"]: p["example"] for p in operation["parameters"] if "example" in p}
    example = operation["responses"]["200"]["content"]["application/json"]["example"]
    assert client.get(path, params=query).json() == example
    assert example.get("results") != []


def test_documents_the_limits_that_are_enforced(document):
    parameters = {p["name"]: p for p in document["paths"]["/nearest"]["get"]["parameters"]}
    assert [name for name, p in parameters.items() if p["required"]] == ["label"]
    assert parameters["k"]["schema"] == {
        "type": "integer",
        "minimum": 1,
        "maximum": 100,
        "default": 1,
    }


def test_every_reference_resolves(client, document):
    names = re.findall(r'"\$ref":"#/components/schemas/(\w+)"', client.get("/openapi.json").text)
    assert set(names) == set(document["components"]["schemas"]) >= {"Answer", "Problem"}


def test_the_page_needs_no_other_host(client):
    page = client.get("/docs").text
    addresses = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert len(addresses) == 3
    for address in addresses:
        assert address.startswith("swagger/")
        assert client.get(address).status_code == 200
    assert '"validatorUrl": null' in page


@pytest.mark.parametrize("path", ["/nearest/batch", "/matrix"])
def test_an_example_body_gives_the_example_reply(client, document, path):
    operation = document["paths"][path]["post"]
    request = operation["requestBody"]["content"]["application/json"]["example"]
    example = operation["responses"]["200"]["content"]["application/json"]["example"]
    assert client.post(path, json=request).json() == example
    assert example["cost"][0] if path == "/matrix" else example["answers"][0]["results"]
