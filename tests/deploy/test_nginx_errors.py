import http.client
import json
import socket

import httpx

from tests.deploy.balancer import balancer
from tests.deploy.programs import free_port, program

REFUSED = {
    f"GET /nearest?{'a' * 16_385} HTTP/1.1": (414, "uri_too_long"),
    f"GET /nearest?{'a' * 40_000} HTTP/1.1": (414, "uri_too_long"),
    f"GET /info HTTP/1.1\r\nCookie: {'a' * 40_000}": (400, "bad_request"),
    "GET /%zz HTTP/1.1": (400, "bad_request"),
    "GET /info HTTP/3.0": (400, "bad_request"),
    "POST /nearest/batch HTTP/1.1\r\nTransfer-Encoding: gzip": (400, "bad_request"),
    "POST /a.html HTTP/1.1\r\nContent-Length: 9999999": (413, "too_large"),
    "TRACE /info HTTP/1.1": (405, "method_not_allowed"),
    "GET /.problem/500 HTTP/1.1": (404, "not_found"),
    "GET /metrics HTTP/1.1": (404, "not_found"),
}


def test_the_longest_query_passes_and_every_refusal_is_a_problem(start, tmp_path):
    program("nginx")
    port = free_port()
    start(extract="town.osm", port=port).ready()
    with balancer(tmp_path, ["127.0.0.1"], port) as url:
        longest = "label=pharmacy&node=2".ljust(16_384, "&")
        for path in ("nearest", "nearest/"):
            reply = httpx.get(f"{url}/{path}?{longest}", trust_env=False, follow_redirects=True)
            assert reply.json()["results"]
        for request, (status, code) in REFUSED.items():
            with socket.create_connection(("127.0.0.1", httpx.URL(url).port)) as connection:
                connection.sendall(f"{request}\r\nHost: here\r\n\r\n".encode())
                reply = http.client.HTTPResponse(connection)
                reply.begin()
                assert reply.headers["content-type"] == "application/problem+json", request[:40]
                problem = json.load(reply)
            assert (reply.status, problem["status"], problem["code"]) == (status, status, code)
            assert problem.keys() == {"title", "status", "code", "detail"}
