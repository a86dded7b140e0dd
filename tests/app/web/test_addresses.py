import pytest


def test_every_get_route_takes_head(client):
    documented = client.get("/openapi.json").json()["paths"]
    pages = ["/", "/docs", "/swagger/swagger-ui.css", "/map/background", "/map/roads"]
    others = [*pages, "/admin/jobs/1", "/nearest?label=cafe&node=2"]
    for url in [*(path for path in documented if "get" in documented[path]), *others]:
        head, get = client.head(url), client.get(url)
        assert head.status_code == get.status_code != 405, url
        assert head.headers["content-type"] == get.headers["content-type"]
    assert 'method="HEAD",route="/docs",status="200"' in client.get("/metrics").text
    assert client.post("/metrics").headers["allow"] == "GET, HEAD"
    assert client.head("/nearest/batch").status_code == 405


@pytest.mark.parametrize(
    ("asked", "location"),
    [
        ("/labels/?q=caf%C3%A9", "../labels?q=caf%C3%A9"),
        ("/nearest/batch//", "../../batch"),
        ("/admin/rebuild/", "../rebuild"),
        ("/nowhere/", None),
        ("/map/static/", None),
    ],
)
def test_a_slash_too_many_is_redirected_by_a_relative_address(client, asked, location):
    reply = client.get(asked, follow_redirects=False)
    assert reply.status_code == (307 if location else 404)
    assert reply.headers.get("location") == location
