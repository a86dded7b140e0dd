"""Profiles, hours, tags, areas and live changes on the page. Costs are worked out on paper."""

import re
import shlex

import httpx
import pytest
from playwright.sync_api import expect

from scripts.screenshot import wait_for_roads
from tests.app.map.browsing import PIXELS_PER_BLOCK, TOKEN, ZOOM, band_at, can_tap, on_screen, visit
from tests.app.map.village import HOSTILE_BRAND, HOSTILE_LINK, HOSTILE_NAME, drawn_village

VILLAGE = drawn_village()
AT_M = dict(zip(("lat", "lon"), VILLAGE.position("m"), strict=True))
COVERS = """(shapes, [x, y]) => shapes.map(shape =>
  shape.isPointInFill(new DOMPoint(x, y).matrixTransform(shape.getScreenCTM().inverse())))"""


def by_curl(page):
    lines = page.locator("#curl").inner_text().splitlines()
    return [httpx.get(shlex.split(line)[1], trust_env=False).json() for line in lines]


def covering(page, kind, *blocks):
    return page.locator(kind).evaluate_all(COVERS, on_screen(page, *blocks))


def settle(page):
    """Wait until the roads are those of the question."""
    expect(page.locator("#legend")).not_to_have_attribute("aria-busy", "true")
    wait_for_roads(page)


def test_a_profile_brings_its_own_roads_and_unit_and_a_late_reply_is_dropped(page, two_profiles):
    visit(page, two_profiles, label="pharmacy", **AT_M)
    expect(page.locator("#results .cost")).to_have_text(["600 m"])
    held, on_foot = [], re.compile("profile=walk")
    page.route(on_foot, lambda route: held.append(route))
    with page.expect_request(re.compile("nearest.*profile=walk")):
        page.get_by_role("radio", name="Car").press("ArrowRight")
    with page.expect_response(re.compile("nearest.*profile=car")):
        page.get_by_role("radio", name="Car").check()
    assert held
    for route in held:
        route.continue_()
    page.unroute(on_foot)
    page.wait_for_timeout(200)
    expect(page.locator("#results .cost")).to_have_text(["600 m"])

    page.go_back()
    expect(page.get_by_role("radio", name="Walk")).to_be_checked()
    expect(page.locator("#results .cost")).to_have_text(["7 min 12 s"])
    settle(page)
    assert band_at(page, -3.5, 2) == "≤ 2 min"
    assert round(by_curl(page)[0]["results"][0]["cost"]) == 432
    page.goto(f"{two_profiles}/?profile=boat")
    expect(page.locator("#message.problem p")).to_have_text([re.compile("boat")])


def test_open_now_and_tags_survive_a_reload(page, two_profiles):
    visit(page, two_profiles, label="cafe", **AT_M)
    page.get_by_label("Opening hours").select_option(label="Open now")
    expect(page.locator("#results .name")).to_have_text(["Second Cup"])
    expect(page.locator("#legend h2")).to_contain_text("nearest open cafe")
    settle(page)
    assert band_at(page, -3.5) == "500 m–1 km"
    assert [found["status"] for found in by_curl(page)[0]["results"]] == ["open"]

    page.get_by_label("Opening hours").select_option(label="Show status")
    page.get_by_role("button", name=HOSTILE_NAME).press("Enter")
    for reloaded in (False, True):
        if reloaded:
            page.reload()
        expect(page.locator(".status")).to_have_text(["Closed", "Open"])
        expect(page.locator("dd:visible")).to_contain_text([HOSTILE_BRAND, HOSTILE_LINK])
        expect(page.locator("#results a")).to_have_text(["https://tom.example/"])
        expect(page.locator("b, i")).to_have_count(0)
    visit(page, two_profiles, label="pharmacy", open_at="2026-03-14T18:30Z", **AT_M)
    expect(page.locator("#hours :checked")).to_have_text("Open 2026-03-14T18:30Z")
    expect(page.locator("#message")).to_contain_text("pharmacy that is known to be open")


def test_an_area_is_avoided_by_mouse_finger_and_keys(page, two_profiles):
    def drag():
        page.mouse.move(*on_screen(page, -2.5, -0.5))
        page.mouse.down()
        page.mouse.move(*on_screen(page, -1.5, 0.5))
        page.mouse.up()

    def tap():
        page.touchscreen.tap(*on_screen(page, -1.5, -0.5))
        page.touchscreen.tap(*on_screen(page, -2.5, 0.5))

    def type_():
        for keys in (["ArrowLeft", "ArrowUp"], ["ArrowLeft", "ArrowDown", "ArrowDown"]):
            for key in keys:
                before = page.url
                page.keyboard.press(key)
                page.wait_for_url(lambda url, before=before: url != before)
            page.keyboard.press("Enter")

    visit(page, two_profiles, label="cafe", k=1, **AT_M)
    for draw in (drag, tap, type_) if can_tap(page) else (drag, type_):
        page.get_by_role("button", name="Avoid area").click()
        draw()
        expect(page.locator("#results .cost")).to_have_text(["600 m"])
        if draw is drag:
            page.reload()
            settle(page)
            assert covering(page, ".avoided", -2) == [True]
            assert band_at(page, -0.5) == "500 m–1 km"
            assert by_curl(page)[0]["results"][0]["name"] == "Second Cup"
        page.get_by_role("button", name="Remove area").click()
        expect(page.locator("#results .cost")).to_have_text(["400 m"])
    page.get_by_role("button", name="Avoid area").click()
    page.keyboard.press("Escape")
    expect(page.locator(".avoided, #drawing:visible")).to_have_count(0)


def test_a_live_change_reaches_the_roads_with_the_next_answer(page, two_profiles):
    visit(page, two_profiles, label="cafe")
    van = {"label": "cafe", **AT_M}
    admin = {"headers": {"authorization": f"Bearer {TOKEN}"}, "trust_env": False}
    httpx.put(f"{two_profiles}/admin/facilities/van", json=van, **admin).raise_for_status()
    try:
        page.mouse.click(*on_screen(page, 1))
        expect(page.get_by_text("Live changes are in force")).to_be_visible()
        settle(page)
        assert band_at(page, 0.7) == "≤ 100 m"
    finally:
        httpx.delete(f"{two_profiles}/admin/facilities/van", **admin).raise_for_status()


def test_a_phone_keeps_half_its_screen_for_the_map_and_has_large_targets(page, two_profiles):
    page.set_viewport_size({"width": 390, "height": 844})
    page.goto(two_profiles)
    expect(page.locator(".pin").first).to_be_in_viewport()
    assert page.locator("#map").bounding_box()["height"] > 844 / 2
    for target in page.locator(":is(input, select, button, .pin, .leaflet-bar a):visible").all():
        box = target.bounding_box()
        assert min(box["width"], box["height"]) >= 44, target
        assert 0 <= box["x"] <= 390 - box["width"], target


def test_opens_centred_on_the_map_and_filled_by_it(page, two_profiles):
    page.goto(f"{two_profiles}/?label=cafe")
    wait_for_roads(page)
    page.locator("#map").press("-")
    page.wait_for_url(re.compile("#"))
    zoom, *centre = map(float, page.url.split("#")[1].split("/"))
    (north, west), (_, east), (south, _) = map(VILLAGE.position, "abx")
    assert centre == pytest.approx([(north + south) / 2, (west + east) / 2], abs=1e-4)
    # The village is four blocks from north to south, and the key took one level off.
    height = 4 * PIXELS_PER_BLOCK * 2 ** (zoom + 1 - ZOOM)
    assert 1 <= height / page.locator("#map").bounding_box()["height"] < 1.2


def test_catchments_and_isochrones_cover_the_right_roads(page, two_profiles):
    visit(page, two_profiles, label="cafe", **AT_M)
    page.get_by_label("Areas to draw").select_option("catchments")
    expect(page.locator(".catchment")).to_have_count(2, timeout=60_000)  # Kernels may compile.
    for east, name in ((0.3, HOSTILE_NAME), (1.7, "Second Cup")):
        page.mouse.move(*on_screen(page, east, 0.1))
        expect(page.locator(".leaflet-tooltip").last).to_have_text(name)

    # From the middle of the one-way street, one can only go west.
    lat, lon = (sum(pair) / 2 for pair in zip(*map(VILLAGE.position, "cd"), strict=True))
    visit(page, two_profiles, label="cafe", lat=lat, lon=lon, areas="isochrones")
    expect(page.locator(".limit")).to_have_text(["1 km", "300 m", "100 m"])
    assert covering(page, ".isochrone", -1, 2) == [True, True, False]
    assert covering(page, ".isochrone", 3, 2) == [False] * 3
    assert [area["properties"]["cost"] for area in by_curl(page)[1]["features"]] == [1000, 300, 100]
