import pytest

from tests.app.web.replies import problem


def test_search_counts_facilities(client):
    labels = client.get("/labels?q=pharm").json()["labels"]
    assert labels[0]["label"].endswith("pharmacy")
    assert labels[0]["count"] == 2


def test_pages_make_up_the_whole_list(client):
    whole = client.get("/labels").json()
    assert whole["total"] == len(whole["labels"]) >= 3
    pages = [client.get(f"/labels?limit=2&offset={n}").json() for n in range(0, 20, 2)]
    assert [label for page in pages for label in page["labels"]] == whole["labels"]
    assert {page["total"] for page in pages} == {whole["total"]}


def test_nearest_takes_every_listed_label(client):
    labels = [entry["label"] for entry in client.get("/labels").json()["labels"]]
    replies = [client.get("/nearest", params={"label": label, "node": 2}) for label in labels]
    assert {reply.status_code for reply in replies} == {200}


def test_info_describes_the_build(client):
    info = client.get("/info").json()
    assert (info["profile"], info["metric"], info["facilities"]) == ("walk", "distance", 4)
    assert info["sources"] == ["town.osm"]


@pytest.mark.parametrize(
    "url", ["/labels?query=a", "/labels?q=a&q=b", "/labels?limit=0", "/labels?offset=-1", "/info?a"]
)
def test_bad_parameters_are_refused(client, url):
    problem(client.get(url), 422, "invalid_request")
