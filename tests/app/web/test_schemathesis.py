"""Requests drawn from the service's own OpenAPI document, and their replies checked against it."""

from collections import Counter

import httpx
import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, assume, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.specs.openapi import checks

from tests.app.town import BIG_NODE, ISLAND_NODE, SOUTH_END

CHECKS = [
    schemathesis.checks.not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]
LABELS = st.lists(st.sampled_from(["cafe", "pharmacy", "hospital"]), min_size=1, max_size=2)
ORIGINS = st.sampled_from([{"node": 2}, {"node": BIG_NODE}, {"node": ISLAND_NODE}, SOUTH_END])
PLACES = st.sampled_from(["2", str(BIG_NODE), str(ISLAND_NODE), "50.001,10", "node/101"])


def on_the_map(path, given, draw):
    """Random text is never a label or a node, so swap in real ones and keep the other options."""
    given = {name: value for name, value in given.items() if name not in ("node", "lat", "lon")}
    if given.get("where"):
        given["where"] = ["amenity=pharmacy"]
    if isinstance(given.get("max_cost"), str):
        given["max_cost"] = "15min"
    if given.get("within"):
        given["within"] = ["2km" if isinstance(c, str) else min(c, 1e9) for c in given["within"]]
    if "k" in given:
        given["k"] = int(given["k"])  # JSON Schema takes 3.0 for an integer, and we do not.
    real = {"bbox": "9,49,11,51", "avoid": "9,50.0025,11,51", "profile": "walk", "open_at": "now"}
    given |= {name: value for name, value in real.items() if name in given}
    if "include" in given:
        given["open_at"] = "now"
    if "leave_at" in given:
        given |= {"open_at": "arrival", "leave_at": "2026-03-14T18:30", "direction": "to"}
    if "exclude" in given:
        given["exclude"] = ["node/101"]
    if path == "/distance":
        return given | {"from": draw(PLACES), "to": draw(PLACES)}
    if path == "/matrix":
        return given | {
            "origins": [2, [50.001, 10], [0, 0], "node/101"],
            "destinations": "pharmacy",
        }
    if path == "/nearest":
        given |= draw(ORIGINS)
    if path == "/nearest/batch":
        given["origins"] = [*given["origins"], draw(ORIGINS)]
    return given | {"label": draw(LABELS)} if "label" in given else given


@pytest.mark.parametrize("mode", GenerationMode)
@pytest.mark.parametrize(
    "path",
    ["/nearest", "/nearest/batch", "/matrix", "/distance", "/coverage", "/labels", "/facilities"],
)
def test_no_reply_breaks_the_document(client, path, mode):
    schema = schemathesis.openapi.from_dict(client.get("/openapi.json").json())
    (operation,) = schema[path].values()
    statuses = Counter()

    @settings(
        phases=[Phase.generate],
        derandomize=True,
        deadline=None,
        max_examples=40,
        suppress_health_check=list(HealthCheck),
    )
    @given(case=operation.as_strategy(generation_mode=mode), data=st.data())
    def check(case, data):
        if mode == GenerationMode.POSITIVE:
            part = "body" if case.method == "POST" else "query"
            real = on_the_map(path, getattr(case, part) or {}, data.draw)
            if statuses.total() % 4:
                setattr(case, part, real)
        request = case.as_transport_kwargs(base_url=str(client.base_url))
        sent = {name: request.get(name) for name in ("params", "json", "headers")}
        # The client refuses a longer URL before the service sees it.
        assume(len(str(httpx.QueryParams(sent["params"]))) < 60_000)
        reply = client.request(case.method, path, content=request.get("data"), **sent)
        case.validate_response(reply, checks=CHECKS)
        statuses[reply.status_code] += 1

    check()
    expected = 200 if mode == GenerationMode.POSITIVE else 422
    assert statuses[expected] >= statuses.total() / 2, statuses


@pytest.mark.parametrize("path", ["/info", "/healthz", "/readyz"])
def test_routes_without_parameters(client, path):
    schema = schemathesis.openapi.from_dict(client.get("/openapi.json").json())
    schema[path]["GET"].Case().validate_response(client.get(path), checks=CHECKS)
