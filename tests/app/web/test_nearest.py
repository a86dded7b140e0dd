import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.app.town import BIG_FACILITY, BIG_NODE, BLOCK_M, CAFE_NAME, SOUTH_END
from tests.app.web.replies import problem


def test_body_by_node(client):
    reply = client.get(f"/nearest?node={BIG_NODE}&label=pharmacy")
    assert reply.headers["content-type"] == "application/json"
    two_blocks = pytest.approx(2 * BLOCK_M, abs=0.2)
    assert reply.json() == {
        "label": "pharmacy",
        "origin": {
            "node": BIG_NODE,
            "lat": pytest.approx(50),
            "lon": pytest.approx(10),
            "snap_m": 0,
        },
        "results": [
            {
                "id": f"node/{BIG_FACILITY}",
                "name": "Near Pharmacy",
                "lat": pytest.approx(50.002),
                "lon": pytest.approx(10),
                "cost": two_blocks,
                "distance_m": two_blocks,
                "duration_s": pytest.approx(2 * BLOCK_M / (5 / 3.6), abs=0.2),
                "snap_m": 0,
            }
        ],
        "data_version": client.get("/info").json()["data_version"],
    }


def test_an_id_is_not_rounded_to_its_neighbour(client):
    assert f'"node":{BIG_NODE},' in client.get(f"/nearest?node={BIG_NODE}&label=cafe").text
    problem(client.get(f"/nearest?node={BIG_NODE - 1}&label=cafe"), 404, "unknown_node")


def test_k_nearest_from_a_point_include_the_walk_to_the_road(client):
    body = client.get("/nearest?lat=49.999&lon=10&label=pharmacy&k=5").json()
    assert body["origin"]["snap_m"] == pytest.approx(BLOCK_M, abs=0.2)
    costs = [result["cost"] for result in body["results"]]
    assert costs == pytest.approx([3 * BLOCK_M, 4 * BLOCK_M], abs=0.3)


def test_nothing_reachable_is_an_empty_success(client):
    reply = client.get("/nearest", params={"label": "hospital", **SOUTH_END})
    assert (reply.status_code, reply.json()["results"]) == (200, [])


@pytest.mark.parametrize(
    "query",
    [
        "label=amenity=cafe&node=2",
        "label=amenity%3Dcafe&node=2",
        "label=+CAFE%20&node=2",
        "%6Cabel=node%2F100&node=2",
        "&node=2&&label=cafe&",
    ],
)
def test_ways_to_write_a_query(client, query):
    assert client.get(f"/nearest?{query}").json()["results"][0]["name"] == CAFE_NAME


def test_radius_limits_the_walk_to_the_road(client):
    query = "/nearest?lat=49.99&lon=10&label=cafe"
    problem(client.get(query), 422, "off_network")
    cost = client.get(f"{query}&radius=1200").json()["results"][0]["cost"]
    assert cost == pytest.approx(11 * BLOCK_M, abs=1)


def test_unknown_label_suggests_spellings(client):
    body = problem(client.get("/nearest?node=2&label=pharmcy"), 404, "unknown_label")
    assert "pharmacy" in body["suggestions"]


def test_swapped_coordinates_are_pointed_out(client):
    body = problem(client.get("/nearest?lat=10&lon=50&label=cafe"), 422, "off_network")
    assert "swap" in body["detail"].lower()


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("node=2", "label"),
        ("node=2&label=", "label"),
        ("node=2&label=" + "x" * 1001, "1000"),
        ("node=2&label=%ff", "UTF-8"),
        ("label=cafe", "node"),
        ("label=cafe&lat=50", "lon"),
        ("label=cafe&node=2&lat=50&lon=10", "node"),
        ("label=cafe&node=two", "node"),
        ("label=cafe&node=2.5", "node"),
        ("label=cafe&node", "node"),
        (f"label=cafe&node={2**63}", "node"),
        ("label=cafe&lat=91&lon=10", "lat"),
        ("label=cafe&lat=50&lon=181", "lon"),
        ("label=cafe&lat=nan&lon=10", "lat"),
        ("label=cafe&lat=50,1&lon=10", "lat"),
        ("label=cafe&node=2&k=0", "k:"),
        ("label=cafe&node=2&k=101", "100"),
        ("label=cafe&node=2&radius=-1", "radius"),
        ("label=cafe&node=2&radius=nan", "radius"),
        ("label=cafe&node=2&raduis=5", "Did you mean 'radius'"),
        ("label=cafe&node=2&K=2", "Did you mean 'k'"),
        ("label=cafe&node=2&zoom=3", "'zoom'"),
        ("label=cafe&node=2&node=3", "node is given more than once"),
        ("label=cafe&node=2&%6Eode=3", "node is given more than once"),
    ],
    ids=lambda text: text[:50],
)
def test_bad_requests_name_their_cause(client, query, cause):
    assert cause in problem(client.get(f"/nearest?{query}"), 422, "invalid_request")["detail"]


VALUES = st.text(max_size=8) | st.integers() | st.floats() | st.sampled_from([2, 10, 50])


@settings(
    derandomize=True,
    deadline=None,
    max_examples=200,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    origin=st.sampled_from([{"node": 2}, SOUTH_END]),
    changes=st.dictionaries(
        st.sampled_from(["label", "node", "lat", "lon", "k", "radius"]), VALUES, max_size=2
    ),
)
def test_no_value_breaks_the_service(client, origin, changes):
    reply = client.get("/nearest", params={"label": "cafe", **origin, **changes})
    assert reply.status_code in (200, 404, 422), reply.text
