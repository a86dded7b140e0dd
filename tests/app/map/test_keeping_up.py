"""The page keeps up with its visitor, and with a service that comes and goes."""

import re

import pytest
from playwright.sync_api import expect

from app.main import create_app
from app.settings import Settings
from scripts.screenshot import wait_for_roads
from tests.app.map.browsing import band_at, can_tap, on_screen, serving, visit
from tests.app.map.village import HOSTILE_NAME, drawn_village

AT_M = dict(zip(("lat", "lon"), drawn_village().position("m"), strict=True))
SOON = {"timeout": 20_000}


def test_it_recovers_after_the_server_was_away(page, village_file):
    settings = Settings(oracle_file=village_file)
    with serving(create_app(settings)) as url:
        visit(page, url, label="cafe", **AT_M)
    page.evaluate("window.isSamePage = true")
    page.get_by_label("Direction of travel").select_option("from")
    page.mouse.click(*on_screen(page, 4))
    expect(page.locator("#message.problem")).to_contain_text("cannot be reached")
    page.get_by_label("What to find").fill("half a wo")
    with serving(create_app(settings), port=int(url.rpartition(":")[2])):
        expect(page.locator("#results .name")).to_have_text(["Second Cup", HOSTILE_NAME], **SOON)
        expect(page.locator("#legend:visible h2")).to_contain_text("From the nearest cafe")
        wait_for_roads(page)
        assert band_at(page, 5.5, 2) == "200–300 m"
        expect(page.locator("#message.problem")).to_have_count(0)
        expect(page.get_by_label("What to find")).to_have_value("half a wo")
        assert page.evaluate("window.isSamePage")


@pytest.mark.parametrize("route", ["info", "map/roads", "isochrones"])
def test_it_recovers_after_one_route_failed_at_the_start(page, url, route):
    failing = re.compile(f"/{route}")
    page.route(failing, lambda request: request.fulfill(status=503, body="<h1>Away</h1>"))
    page.goto(f"{url}/?areas=isochrones")
    expect(page.get_by_text("status 503. Trying again")).to_be_visible(**SOON)
    page.unroute(failing)
    expect(page.locator(".isochrone")).to_have_count(3, **SOON)
    wait_for_roads(page)
    expect(page.locator("#results li").first).to_be_visible()
    expect(page.get_by_text("Trying again")).to_be_hidden()


@pytest.mark.parametrize("leave", ["click", "tap", "tab"])
def test_a_label_is_taken_without_enter(page, url, leave):
    if leave == "tap" and not can_tap(page):
        pytest.skip("this browser cannot be tapped")
    visit(page, url, label="cafe", **AT_M)
    page.get_by_label("What to find").fill(" pharmacy ")
    if leave == "tab":
        page.keyboard.press("Tab")
    else:
        (page.mouse.click if leave == "click" else page.touchscreen.tap)(*on_screen(page, -4, 1))
    expect(page.locator("#results .name")).to_have_text(["Pills"])
    metres = r"600 m" if leave == "tab" else r"(9|10)\d m"
    expect(page.locator("#results .cost")).to_have_text([re.compile(metres)])
    page.get_by_label("What to find").fill("")
    page.keyboard.press("Tab")
    expect(page.get_by_label("What to find")).to_have_value("pharmacy")


def test_old_results_are_dimmed_until_the_new_come(page, url):
    visit(page, url, label="cafe", k=1, **AT_M)
    expect(page.locator("#results .name")).to_have_text([HOSTILE_NAME])
    held = []
    page.route(re.compile("/nearest"), lambda route: held.append(route))
    page.mouse.click(*on_screen(page, 4))
    for part in ("#results", ".pin", ".route"):
        expect(page.locator(part)).to_have_css("opacity", "0.35")
    held[0].continue_()
    expect(page.locator("#results .name")).to_have_text(["Second Cup"])
    for part in ("#results", ".pin", ".route"):
        expect(page.locator(part)).to_have_css("opacity", "1")


@pytest.mark.parametrize("size", [(390, 844), (844, 390), (568, 320)], ids=str)
def test_a_phone_shows_each_new_answer_either_way_up(page, url, size):
    page.set_viewport_size(dict(zip(("width", "height"), size, strict=True)))
    visit(page, url, label="cafe", **AT_M)
    first = page.locator("#results .name").first
    expect(first).to_be_in_viewport(ratio=0.99)
    page.locator("aside").evaluate("panel => panel.scrollTo(0, panel.scrollHeight)")
    expect(page.locator("#message")).not_to_be_in_viewport()
    page.mouse.click(*on_screen(page, 1.2))
    expect(first).to_have_text("Second Cup")
    for part in (page.locator("#message"), first, page.locator(".origin")):
        expect(part).to_be_in_viewport(ratio=0.99)
    assert page.locator("#map").bounding_box()["height"] > size[1] / 2
    assert page.evaluate("document.documentElement.scrollWidth") == size[0]
