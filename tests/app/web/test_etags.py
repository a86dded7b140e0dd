import shutil

import pytest

from oracle import Oracle
from tests.app.web.replies import problem

NEAREST = "/nearest?label=cafe&node=2"
URLS = [NEAREST, "/distance?from=2&to=2", "/coverage?label=cafe", "/labels", "/info"]


def ask(client, url, held):
    return client.get(url, headers={"if-none-match": held})


@pytest.mark.parametrize("url", URLS)
def test_a_reply_that_the_client_holds_is_not_sent_again(client, url):
    tag = client.get(url).headers["etag"]
    for held in [tag, f"W/{tag}", f'"a", {tag} ,W/"b"', "*"]:
        reply = ask(client, url, held)
        assert (reply.status_code, reply.content, reply.headers["etag"]) == (304, b"", tag)
    for held in ['"a"', tag.strip('"'), '"*"', '"a,*,b"', ""]:
        assert ask(client, url, held).status_code == 200


def test_an_error_has_no_tag_and_ignores_one(client):
    for held in [client.get(NEAREST).headers["etag"], "*"]:
        reply = ask(client, "/nearest?label=unicorn&node=2", held)
        problem(reply, 404, "unknown_label")
        assert "etag" not in reply.headers


def test_a_new_version_has_new_tags(client, town_map, tmp_path):
    tags = {url: client.get(url).headers["etag"] for url in URLS}
    assert client.get(NEAREST).json()["data_version"] in tags[NEAREST]
    Oracle.build(town_map, metric="time").save(tmp_path / "new.pkl")
    client.app.state.holder.load(tmp_path / "new.pkl")
    assert {ask(client, url, tag).status_code for url, tag in tags.items()} == {200}


def test_info_is_sent_again_if_only_the_name_of_the_source_changed(client, town_map, tmp_path):
    tags = {url: client.get(url).headers["etag"] for url in (NEAREST, "/info")}
    Oracle.build(shutil.copy(town_map, tmp_path / "renamed.osm")).save(tmp_path / "new.pkl")
    client.app.state.holder.load(tmp_path / "new.pkl")
    assert [ask(client, url, tag).status_code for url, tag in tags.items()] == [304, 200]
