"""/docs on the demo, as someone meets it who presses every Execute from top to bottom."""

import httpx
import pytest
from playwright.sync_api import expect

from app.main import create_app
from app.settings import Settings
from tests.app.map.browsing import TOKEN, serving


@pytest.fixture(scope="module")
def demo_url(tmp_path_factory):
    settings = Settings(cache_dir=tmp_path_factory.mktemp("demo"), admin_token=TOKEN)
    with serving(create_app(settings)) as address:
        yield address


def test_every_example_works_as_offered(page, demo_url):
    page.goto(f"{demo_url}/docs")
    page.get_by_role("button", name="Authorize").first.click(timeout=120_000)
    page.locator(".modal-ux input").fill(TOKEN)
    page.locator(".modal-ux .authorize").click()
    page.locator(".modal-ux .btn-done").click()
    paths = httpx.get(f"{demo_url}/openapi.json", trust_env=False).json()["paths"]
    for path in ("/admin/rebuild", "/admin/jobs/{id}", "/admin/rollback"):  # The demo has no file.
        del paths[path]
    blocks = page.locator(".opblock")
    expect(blocks).to_have_count(sum(len(path.keys() - {"parameters"}) for path in paths.values()))
    changes = []
    for block in blocks.all():
        block.locator(".opblock-summary-control").click()
        with page.expect_response(
            lambda reply: "swagger" not in reply.url, timeout=120_000
        ) as tried:
            block.locator(".execute").click()
        reply = tried.value
        assert reply.status == 200, (reply.url, reply.text())
        if "/admin/" in reply.url and reply.request.method in ("PUT", "POST"):
            changes += reply.json().get("changes", [])
        block.locator(".opblock-summary-control").click()
    assert [(change["matched"], change["notes"]) for change in changes] == [(True, [])] * 4


@pytest.mark.parametrize("media_type", ["application/json", "text/csv"])
def test_the_example_road_is_slowed(demo_url, media_type):
    headers = {"authorization": f"Bearer {TOKEN}", "content-type": media_type}
    with httpx.Client(base_url=demo_url, headers=headers, trust_env=False, timeout=120) as client:
        put = client.get("/openapi.json").json()["paths"]["/admin/roads/{id}"]["put"]
        offered = put["requestBody"]["content"]
        trip = dict(
            zip(("from", "to"), offered["application/json"]["example"]["nodes"], strict=True)
        )
        before = client.get("/distance", params=trip).json()["duration_s"]
        body = {"content" if media_type == "text/csv" else "json": offered[media_type]["example"]}
        assert client.put("/admin/roads/example", **body).json()["unmatched"] == []
        assert client.get("/distance", params=trip).json()["duration_s"] > before
        client.delete("/admin/roads/example").raise_for_status()


@pytest.mark.parametrize("path", ["/admin/roads", "/admin/jobs/1"])
@pytest.mark.parametrize(
    ("sent", "words"),
    [("Bearer guess", "token is wrong"), ("", "Send the admin"), (TOKEN, "Send the admin")],
)
def test_a_wrong_token_is_told_from_a_missing_one(demo_url, path, sent, words):
    reply = httpx.get(demo_url + path, headers={"authorization": sent}, trust_env=False)
    assert (reply.status_code, reply.json()["code"]) == (401, "unauthorized")
    assert words in reply.json()["detail"]
