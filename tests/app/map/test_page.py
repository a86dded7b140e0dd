"""The page as a user meets it: in a browser, against a real server."""

import io
import re
import shlex
from urllib.parse import parse_qs, urlsplit

import httpx
import networkx as nx
import pytest
from fastapi import FastAPI, Response
from PIL import Image
from playwright.sync_api import expect

from app.main import create_app
from app.settings import Settings
from oracle import Oracle, OracleError
from scripts.screenshot import wait_for_roads
from tests.app.map.browsing import PIXELS_PER_BLOCK, band_at, on_screen, visit
from tests.app.map.village import HOSTILE_BRAND, HOSTILE_NAME, drawn_village
from tests.app.town import SOUTH_END


def test_search_click_and_come_back(page, url):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    visit(page, url, label="pharmacy")
    page.get_by_label("What to find").fill("caf")
    expect(page.locator("#suggestions li")).to_have_text(["cafe2", "amenity=cafe2"])
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect(page.locator("#legend h2")).to_contain_text("To the nearest cafe")
    page.mouse.click(*on_screen(page, 0))

    for _ in ("after the click", "after a reload"):
        expect(page.locator("#results .name")).to_have_text([HOSTILE_NAME, "Second Cup"])
        metres = [int(text[:-2]) for text in page.locator("#results .cost").all_inner_texts()]
        assert metres == pytest.approx([400, 600], abs=4)
        expect(page.locator("#results .other").first).to_have_text(re.compile(r"\d+ s"))
        route = page.locator(".route.chosen").evaluate("path => path.getTotalLength()")
        assert route == pytest.approx(4 * PIXELS_PER_BLOCK, abs=6)
        expect(page.locator(".route")).to_have_count(2)
        page.locator(".pin.chosen").hover()
        expect(page.locator(".leaflet-tooltip")).to_have_text(HOSTILE_NAME)
        expect(page.locator("b")).to_have_count(0)
        page.reload()

    page.get_by_label("Show").press("ControlOrMeta+a")
    page.keyboard.type("1")
    page.keyboard.press("Tab")
    expect(page.locator("#results li")).to_have_count(1)
    assert parse_qs(urlsplit(page.url).query)["k"] == ["1"]
    page.go_back()
    expect(page.locator("#results li")).to_have_count(2)
    expect(page.get_by_role("link", name="OpenStreetMap")).to_be_visible()
    assert [address for address in asked if not address.startswith(f"{url}/")] == []


def test_roads_have_the_colours_of_the_legend(page, url):
    visit(page, url, label="cafe")
    top = [band_at(page, east) for east in (-3.5, -2.5, -1.5, 0.5, 4.5)]
    assert top == ["≤ 100 m", "100–200 m", "200–300 m", "300–500 m", "100–200 m"]
    assert band_at(page, 0, 1) is None
    assert "no route" in {band_at(page, pixel / PIXELS_PER_BLOCK, 4) for pixel in range(8)}
    # 400 of the 2,800 m are the island, and 400 are within a block of a café.
    expect(page.locator("#legend li").last).to_have_text("no route14%")
    expect(page.locator("#legend li").first).to_have_text("≤ 100 m14%")

    assert band_at(page, 5.5, 2) == "> 1 km"
    page.get_by_label("Direction of travel").select_option("from")
    expect(page.locator("#legend h2")).to_contain_text("From the nearest cafe")
    wait_for_roads(page)
    assert band_at(page, 5.5, 2) == "200–300 m"


def test_the_copied_command_gives_the_same_answer(page, url):
    visit(page, url, label=f"brand={HOSTILE_BRAND}", lat=50, lon=10.001)
    expect(page.locator("#legend h2")).to_contain_text(HOSTILE_BRAND)
    page.get_by_role("button", name="Copy").click()
    expect(page.locator("#copy")).to_have_text("Copied")
    command = page.evaluate("navigator.clipboard.readText()")
    program, address = shlex.split(command)
    assert (program, command) == ("curl", shlex.join([program, address]))
    results = httpx.get(address, trust_env=False).json()["results"]
    assert [result["name"] for result in results] == [HOSTILE_NAME]


def test_mistakes_are_explained(page, url):
    visit(page, url, label="farmacy", lat=50, lon=10)
    expect(page.locator("#message")).to_contain_text("No facility has the label 'farmacy'")
    page.get_by_role("button", name="pharmacy", exact=True).click()
    expect(page.locator("#results .name")).to_have_text(["Pills"])
    visit(page, url, label="cafe", lat=51, lon=10)
    expect(page.locator("#message")).to_contain_text("no road near")


def test_says_so_when_nothing_can_be_reached(page, serve, town_file):
    visit(page, serve(create_app(Settings(oracle_file=town_file))), label="hospital", **SOUTH_END)
    expect(page.locator("#message")).to_have_text("No route leads from this point to any hospital.")


def test_opens_on_an_answer_on_a_phone_behind_a_prefix(page, serve, village_file):
    service = create_app(Settings(oracle_file=village_file))
    proxy = FastAPI(lifespan=lambda _: service.running())
    proxy.mount("/maps", service)
    page.set_viewport_size({"width": 340, "height": 640})
    page.goto(f"{serve(proxy)}/maps/")
    wait_for_roads(page)
    for part in ("#results li", ".pin", ".origin", "#legend", "#direction"):
        expect(page.locator(part).first).to_be_in_viewport(ratio=0.99)
    assert page.evaluate("document.documentElement.scrollWidth") == 340
    expect(page.locator("#curl")).to_contain_text("/maps/nearest?")


def test_a_map_across_the_180th_meridian_is_in_one_piece(page, serve, tmp_path):
    village = drawn_village(origin=(50.0, 179.993))
    Oracle.build(village.write(tmp_path / "map.osm")).save(tmp_path / "map.pkl")
    visit(
        page, serve(create_app(Settings(oracle_file=tmp_path / "map.pkl"))), village, label="cafe"
    )
    assert band_at(page, -2.5) == band_at(page, 4.5) == "100–200 m"
    page.mouse.click(*on_screen(page, 4))
    expect(page.locator("#results .name")).to_have_text(["Second Cup", HOSTILE_NAME])
    for pin in page.locator(".pin").all():
        expect(pin).to_be_in_viewport()


def test_a_graph_without_coordinates_gets_a_notice(page, serve, tmp_path):
    graph = nx.Graph([(1, 2, {"length": 5})])
    Oracle.from_networkx(graph, {1: "cafe"}).save(tmp_path / "graph.pkl")
    page.goto(serve(create_app(Settings(oracle_file=tmp_path / "graph.pkl"))))
    expect(page.get_by_role("alert")).to_contain_text("no coordinates")


def test_background_tiles_are_shown_when_set(page, serve, village_file):
    picture, tiles = io.BytesIO(), FastAPI()
    Image.new("RGB", (256, 256)).save(picture, "PNG")
    tiles.get("/{z}/{x}/{y}.png")(lambda: Response(picture.getvalue(), media_type="image/png"))
    template = serve(tiles) + "/{z}/{x}/{y}.png"
    settings = Settings(oracle_file=village_file, tile_url=template, tile_credit=HOSTILE_NAME)
    visit(page, serve(create_app(settings)))
    expect(page.locator(".background img.leaflet-tile-loaded").first).to_be_visible()
    expect(page.locator(".leaflet-control-attribution")).to_contain_text(HOSTILE_NAME)


@pytest.mark.parametrize("template", ["http://127.0.0.1/a.png", "http://127.0.0.1;/{z}/{x}/{y}"])
def test_a_bad_tile_address_is_refused(template):
    with pytest.raises(OracleError, match="NEARMOST_TILE_URL"):
        Settings(tile_url=template)


def test_the_page_may_load_only_its_own_files(client):
    policy = client.get("/").headers["content-security-policy"]
    assert policy.startswith("default-src 'self'; img-src 'self' data:;")
