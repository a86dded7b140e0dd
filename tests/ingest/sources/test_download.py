"""Places by name, against a stand-in for Nominatim and Overpass on loopback."""

import json
import re
import socket
import sys
import threading
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.metadata import version
from types import SimpleNamespace
from urllib.parse import parse_qs, urlsplit

import osmnx
import pytest
import shapely

from oracle.errors import InputError
from oracle.ingest.places.labels import CATEGORY_KEYS
from oracle.ingest.read import read_map
from oracle.ingest.sources import download
from oracle.ingest.sources.download import place_extracts

MAP = """<osm version="0.6" generator="Overpass API">
<node id="1" lat="45" lon="9"/><node id="3" lat="45.002" lon="9"/>
<node id="2" lat="45.001" lon="9"><tag k="barrier" v="bollard"/></node>
<node id="4" lat="45.002" lon="9"><tag k="shop" v="tea"/><tag k="wheelchair" v="yes"/></node>
<way id="1"><nd ref="1"/><nd ref="2"/><nd ref="3"/><tag k="highway" v="service"/></way></osm>"""
SILENCE = None


def remark(text):
    return 200, f"{MAP[:-6]}<remark> runtime error: {text} </remark></osm>"


def found(shape):
    """A result of Nominatim's, with each field that osmnx.geocoder reads."""
    west, south, east, north = map(str, shape.bounds)
    result = {"importance": 0.5, "lat": south, "lon": west, "geojson": shape.__geo_interface__}
    return 200, json.dumps([result | {"boundingbox": [south, north, west, east]}])


class Handler(BaseHTTPRequestHandler):
    def answer(self):
        url = urlsplit(self.path)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        self.server.asked.append(parse_qs(body or url.query))
        replies = self.server.replies[f"{self.command} {url.path}"]
        self.server.agents.add((self.headers["User-Agent"], self.headers["Referer"]))
        status, text, *retry_after = replies.pop(0) if len(replies) > 1 else replies[0]
        if status:
            self.send_response(status)
            for value in retry_after:
                self.send_header("Retry-After", value)
            self.end_headers()
        if text is SILENCE:
            self.rfile.read()  # Until the client hangs up.
        else:
            self.wfile.write(text.encode())

    do_GET = do_POST = answer  # noqa: N815

    def log_message(self, *_):
        pass


SEARCH, QUERY = "GET /search", "POST /api/interpreter"


@pytest.fixture
def server(monkeypatch, tmp_path):
    resolve = socket.getaddrinfo

    def only_loopback(host, *rest, **named):
        assert host == "127.0.0.1"
        return resolve(host, *rest, **named)

    monkeypatch.setattr(socket, "getaddrinfo", only_loopback)
    monkeypatch.setattr(socket, "getfqdn", str)
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.chdir(tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.pauses, server.agents = [], [], set()
        monkeypatch.setattr(download, "time", SimpleNamespace(sleep=server.pauses.append))
        monkeypatch.setattr("time.sleep", lambda _: None)
        server.replies = {SEARCH: [found(shapely.box(9, 45, 9.01, 45.01))], QUERY: [(200, MAP)]}
        monkeypatch.setenv("NEARMOST_NOMINATIM_URL", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("NEARMOST_OVERPASS_URL", f"http://127.0.0.1:{server.server_port}/api")
        thread = threading.Thread(target=server.serve_forever, args=[0.01])
        thread.start()
        yield server
        server.shutdown()
        thread.join()


def asked_area(request):
    numbers = list(map(float, re.search(r'poly:"([^"]*)"', request["data"][0])[1].split()))
    return shapely.Polygon(zip(numbers[1::2], numbers[::2], strict=True))


@pytest.mark.parametrize(
    ("kind", "key", "value"),
    [
        ("rel", "type", "restriction"),
        ("rel", "type", "restriction:motorcar"),
        ("rel", "highway", "pedestrian"),
        ("rel", "place", "square"),
        ("rel", "natural", "water"),
        ("way", "natural", "coastline"),
        ("way", "waterway", "river"),
        ("way", "railway", "rail"),
        ("way", "barrier", "fence"),
        ("node", "entrance", "main"),
        ("rel", "public_transport", "stop_area"),
        ("rel", "route", "ferry"),
    ],
)
def test_the_query_asks_for_what_the_rules_read(kind, key, value):
    query = download._query(shapely.box(9, 45, 10, 46), sorted(CATEGORY_KEYS))
    filters = re.findall(rf'(\w+)\["{key}"(?:[=~]"([^"]*)")?\]', query)
    assert any(
        (kinds == kind or (kinds in ("wr", "nwr") and kind[0] in kinds)) and re.match(wanted, value)
        for kinds, wanted in filters
    )


def test_the_query_asks_for_services_and_for_the_buildings_that_have_entrances(server):
    with place_extracts("Town"):
        query = server.asked[-1]["data"][0]
    assert 'nwr["toilets"]' in query
    assert re.search(r'node\["entrance"\]\(poly:"[^"]*"\);way\(bn\)->\.walls;\(', query)
    assert 'way.walls;rel(bw.walls)["building"];' in query


def test_a_place_gives_roads_barriers_and_facilities_and_leaves_nothing(server, tmp_path):
    settings = dict(vars(osmnx.settings))
    server.replies[QUERY].insert(0, (429, "busy"))
    with place_extracts("Città & co", ["historic"]) as paths:
        data = read_map(paths, "car")
    assert data.roads.node_id.tolist().count(2) == 2
    assert [place.tags for place in data.places] == [{"shop": "tea", "wheelchair": "yes"}]
    assert server.asked[0]["q"] == ["Città & co"]
    assert 'nwr["historic"]' in server.asked[-1]["data"][0]
    assert asked_area(server.asked[-1]).contains(shapely.box(8.995, 44.995, 9.015, 45.015))
    assert server.agents == {(f"Nearmost/{version('nearmost')}", None)}
    assert not paths[0].exists()
    assert not list(tmp_path.iterdir())
    assert vars(osmnx.settings) == settings


def test_a_wide_place_is_covered_by_several_queries(server):
    county = shapely.box(9, 45, 9.8, 45.6)
    server.replies[SEARCH] = [found(county)]
    with place_extracts("County") as paths:
        assert (len(paths), len(read_map(paths, "walk").roads.tail)) == (4, 2)
    assert shapely.union_all(list(map(asked_area, server.asked[1:]))).contains(county)


@pytest.mark.parametrize(
    ("request_line", "reply", "cause"),
    [
        (SEARCH, (200, "[]"), "knows no place 'Town'"),
        (SEARCH, found(shapely.Point(9, 45)), "no boundary"),
        (SEARCH, found(shapely.box(5, 45, 9, 49)), "10,000 km²"),
        (SEARCH, (429, "busy"), "Nominatim answered with HTTP status 429"),
        (SEARCH, (200, "<html/>"), "list of places"),
        (QUERY, (500, "oops"), "Overpass answered with HTTP status 500"),
        (QUERY, (504, "busy"), "status 504"),
        (QUERY, (200, "<html/>"), "'Town' is an HTML page"),
        (QUERY, (200, MAP[:-20]), "cut off"),
        (QUERY, remark("Query timed out"), "timed out.*even for a small area"),
        (QUERY, remark("open64: 2 No such file"), "incomplete Overpass reply"),
    ],
)
def test_a_failure_is_named_in_one_line(server, request_line, reply, cause):
    server.replies[request_line] = [reply]
    with pytest.raises(InputError, match=cause) as raised, place_extracts("Town"):
        pass
    assert "\n" not in str(raised.value)
    assert len(server.asked) <= 2 + download._MOST_HALVINGS


@pytest.mark.parametrize(
    ("reply", "pauses"),
    [
        ((429, ""), [30, 60]),
        ((429, "", "5"), [30, 60]),
        ((429, "", "600"), [600, 600]),
        ((429, "", "soon"), [30, 60]),
        ((429, "", "Sun Nov  6 08:49:37 1994"), [30, 60]),
        ((503, "", "45"), [45, 60]),
        ((503, ""), []),
        ((504, "", "90"), [90] * 6),
    ],
)
def test_a_busy_server_is_left_in_peace_and_at_last_given_up(server, reply, pauses):
    server.replies[QUERY] = [reply]
    with pytest.raises(InputError, match=f"status {reply[0]}"), place_extracts("Town"):
        pass
    assert (server.pauses, len(server.asked)) == (pauses, 2 + len(pauses))


def test_retry_after_may_be_a_date(server):
    moment = format_datetime(datetime.now(UTC) + timedelta(seconds=500), usegmt=True)
    server.replies[QUERY].insert(0, (429, "", moment))
    with place_extracts("Town"):
        assert server.pauses == [pytest.approx(480, abs=20)]


def test_too_long_a_pause_is_neither_taken_nor_cut_short(server):
    server.replies[QUERY].insert(0, (429, "", "3600"))
    with pytest.raises(InputError, match="pause of 3,600 s"), place_extracts("Town"):
        pass
    assert (server.pauses, len(server.asked)) == ([], 2)


@pytest.mark.parametrize(
    ("reply", "pauses"),
    [
        ((504, "busy"), [30, 30]),
        ((None, SILENCE), [30, 30]),
        ((200, SILENCE), [30, 30]),
        (remark('Query timed out in "query" at line 1 after 181 seconds.'), []),
        (remark("Query run out of memory using about 2048 MB of RAM."), []),
    ],
)
def test_an_area_that_is_too_much_is_covered_in_pieces(server, monkeypatch, reply, pauses):
    monkeypatch.setattr(download, "_READ_S", 0.5)
    server.replies[QUERY][:0] = [reply, reply]
    with place_extracts("Town") as paths:
        assert (len(paths), len(read_map(paths, "walk").roads.tail)) == (3, 2)
    whole, _, *pieces = map(asked_area, server.asked[1:])
    assert shapely.union_all(pieces).buffer(2e-6).contains(whole)
    assert max(piece.area for piece in pieces) < 0.6 * whole.area
    assert server.pauses == pauses


def test_halves_stay_beside_the_antimeridian(server):
    server.replies[SEARCH] = [found(shapely.box(179.97, -16.8, 179.999, -16.79))]
    server.replies[QUERY].insert(0, (504, "busy"))
    with place_extracts("Shore"):
        rings = [asked_area(request).exterior.coords for request in server.asked[1:]]
    assert all(179.9 < abs(lon) <= 180 for ring in rings for lon, _ in ring)
    whole, *halves = (shapely.Polygon([(x % 360, y) for x, y in ring]) for ring in rings)
    assert shapely.union_all(halves).buffer(2e-6).contains(whole)


@pytest.mark.parametrize("service", ["Nominatim", "Overpass"])
def test_a_server_that_cannot_be_reached_is_named(server, monkeypatch, service):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"http://127.0.0.1:{deaf.getsockname()[1]}"
        monkeypatch.setenv(f"NEARMOST_{service.upper()}_URL", address)
        with pytest.raises(InputError, match=f"{service} cannot be reached"), place_extracts("A"):
            pass


def test_the_missing_extra_is_named(server, monkeypatch):
    monkeypatch.setitem(sys.modules, "osmnx", None)
    with pytest.raises(InputError, match=r"nearmost\[place\]"), place_extracts("Town"):
        pass
