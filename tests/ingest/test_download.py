"""Places by name, against a stand-in for Nominatim and Overpass on loopback."""

import json
import re
import socket
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

import osmnx
import pytest
import shapely

from oracle.errors import InputError
from oracle.ingest.read import read_map
from oracle.ingest.sources import download
from oracle.ingest.sources.download import place_extracts

MAP = """<osm version="0.6" generator="Overpass API">
<node id="1" lat="45" lon="9"/><node id="3" lat="45.002" lon="9"/>
<node id="2" lat="45.001" lon="9"><tag k="barrier" v="bollard"/></node>
<node id="4" lat="45.002" lon="9"><tag k="shop" v="tea"/><tag k="wheelchair" v="yes"/></node>
<way id="1"><nd ref="1"/><nd ref="2"/><nd ref="3"/><tag k="highway" v="service"/></way></osm>"""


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
        status, text = replies.pop(0) if len(replies) > 1 else replies[0]
        self.send_response(status)
        self.end_headers()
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
    monkeypatch.setattr("time.sleep", lambda _: None)
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.chdir(tmp_path)
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked = []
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
        (QUERY, (200, MAP[:-6] + "<remark>runtime error: timed out</remark></osm>"), "timed out"),
    ],
)
def test_a_failure_is_named_in_one_line(server, request_line, reply, cause):
    server.replies[request_line] = [reply]
    with pytest.raises(InputError, match=cause) as raised, place_extracts("Town"):
        pass
    assert "\n" not in str(raised.value)
    assert len(server.asked) <= 2 + len(download._PAUSES_S)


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
