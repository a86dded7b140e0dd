"""The page says what it shows, and why it shows nothing. Costs are worked out on paper."""

import re

import pytest
from playwright.sync_api import expect

from app.main import create_app
from app.settings import Settings
from oracle import Oracle
from tests.app.map.browsing import PIXELS_PER_BLOCK, on_screen, visit
from tests.app.map.village import HOSTILE_BRAND, HOSTILE_NAME, drawn_village

VILLAGE = drawn_village()
AT_M = dict(zip(("lat", "lon"), VILLAGE.position("m"), strict=True))
BLOCK_IN_DEGREES = 100 / 111_195


def test_a_time_is_chosen_and_all_closed_is_not_no_route(page, url):
    """The one café of this brand opens on the Mondays of 2001, from 10 to 11."""
    visit(page, url, label=f"brand={HOSTILE_BRAND}", **AT_M)
    time, hours = page.get_by_label("Local time"), page.get_by_label("Opening hours")
    time.fill("2001-01-08T10:30")
    expect(page.locator(".status")).to_have_text(["Open"])
    page.reload()
    expect(time).to_have_value("2001-01-08T10:30")
    expect(hours.locator(":checked")).to_have_text("Open at…")

    time.fill("2001-01-08T11:30")
    expect(page.locator("#message")).to_contain_text("All are closed at that time")
    expect(page.locator("#message")).to_contain_text(HOSTILE_BRAND)
    expect(page.locator("#legend li").last).to_have_text("none open100%")
    expect(page.locator("b, i")).to_have_count(0)
    page.get_by_role("button", name="Show them").click()
    expect(page.locator(".status")).to_have_text(["Closed"])
    expect(time).to_have_value("2001-01-08T11:30")
    page.get_by_role("button", name="Now", exact=True).click()
    expect(time).to_have_value("")
    assert "open_at=now" in page.url
    hours.select_option(label="Open at…")
    expect(time).to_have_value(re.compile(r"20\d\d-\d\d-\d\dT\d\d:\d\d"))


def test_unknown_hours_and_no_route_are_not_called_closed(page, url):
    visit(page, url, label="pharmacy", open_at="now", **AT_M)
    expect(page.locator("#message")).to_contain_text("Some have unknown hours")
    page.get_by_role("button", name="Show them").click()
    expect(page.locator(".status")).to_have_text(["Hours unknown"])
    south, north = (AT_M["lat"] + side * BLOCK_IN_DEGREES / 2 for side in (-1, 1))
    round_m = f"{AT_M['lon'] - 0.001},{south},{AT_M['lon'] + 0.001},{north}"
    visit(page, url, label="cafe", open_at="now", avoid=round_m, **AT_M)
    expect(page.locator("#message")).to_contain_text("No route leads from this point to any cafe")


def test_a_filter_in_the_address_is_shown_with_its_warning(page, url):
    visit(page, url, label="cafe", where="<b>brnad=x", **AT_M)
    expect(page.locator("#message .caution")).to_contain_text("<b>brnad")
    expect(page.locator("#message")).to_contain_text("passes the filter")
    expect(page.locator("b")).to_have_count(0)
    page.get_by_role("button", name="Drop the filter").click()
    expect(page.locator("#results li")).to_have_count(2)
    expect(page.locator("#message .caution")).to_have_count(0)


def test_the_legend_adds_up_and_explains_the_areas(page, url):
    visit(page, url, label="cafe", **AT_M)
    shares = [int(text[:-1]) for text in page.locator("#legend li .share").all_inner_texts()]
    # Of 2,800 m, in each band: the top street, and then the sides or the one-way street.
    metres = [200 + 200, 200 + 200, 200 + 100, 400 + 200, 500, 200, 400]
    assert shares == pytest.approx([part / 28 for part in metres], abs=1)
    assert sum(shares) == 100
    key, areas = page.locator("#areas-key"), page.get_by_label("Areas to draw")
    areas.select_option("isochrones")
    expect(key).to_contain_text("within 100 m, 300 m and 1 km, going from your point")
    areas.select_option("catchments")
    expect(key).to_contain_text("the same nearest cafe")
    areas.select_option("")
    expect(key).to_be_hidden()


@pytest.mark.parametrize("direction", ["to", "from"])
def test_a_point_far_from_a_road_is_called_that_and_its_leg_is_drawn(page, url, direction):
    visit(page, url, label="cafe", k=1, direction=direction)
    page.mouse.click(*on_screen(page, -1, -3))
    expect(page.locator("#message")).to_contain_text(re.compile(r"far from a road: (29\d|30\d) m"))
    for line, blocks in ((".leg", 3), (".route", 3)):
        pixels = page.locator(line).evaluate("path => path.getTotalLength()")
        assert pixels == pytest.approx(blocks * PIXELS_PER_BLOCK, abs=6)
    assert page.locator(".leg").evaluate("path => path.getBBox().width") < 3
    page.mouse.click(*on_screen(page, -1, -0.2))
    expect(page.locator(".leg, #message .caution")).to_have_count(0)


def test_a_place_in_the_avoided_area_is_not_listed(page, serve, tmp_path):
    # With no road on the island, a café there is joined to the street two blocks to its north.
    village = drawn_village(roads=("amb", "ac", "bd")).node("y", amenity="cafe", name="Kiosk")
    Oracle.build(village.write(tmp_path / "map.osm"), profile="car").save(tmp_path / "map.pkl")
    url = serve(create_app(Settings(oracle_file=tmp_path / "map.pkl")))
    visit(page, url, label="cafe", **AT_M)
    expect(page.locator("#results .name")).to_have_text([HOSTILE_NAME, "Second Cup", "Kiosk"])
    page.get_by_role("button", name="Avoid area").click()
    page.mouse.click(*on_screen(page, 2.5, 3.5))
    page.mouse.click(*on_screen(page, 3.5, 4.5))
    expect(page.locator("#results .name")).to_have_text([HOSTILE_NAME, "Second Cup"])
