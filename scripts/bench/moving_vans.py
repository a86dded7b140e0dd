"""GET /nearest on one worker, by car, while 1,000 vans each move once a second."""

import asyncio
import os
import random
import secrets
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle
from typing import Any
from unittest.mock import patch
from urllib.parse import urlencode

import orjson

from oracle import Oracle
from scripts.bench.harness import BenchError, Row, Workload
from scripts.bench.http_load import random_queries
from scripts.bench.servers import LOOPBACK, get, requests_a_second, serving

VANS = 1_000
_CONNECTIONS = 250
"""Each van would have its own. These are enough that none waits for another's reply."""
_TICKS = 100
_LONGEST_S = 30


def compare(workload: Workload) -> Iterator[Row]:
    file, token = workload.file(workload.small, profile="car"), secrets.token_hex(16)
    oracle = workload.oracle(workload.small, profile="car")
    settings = {
        "NEARMOST_ADMIN_TOKEN": token,
        "NEARMOST_STORE": str(workload.scratch / "vans.sqlite"),
    }
    seconds = [_positions(oracle, seed) for seed in range(5)]
    posts = [[_request("POST", "", {"put": vans}, token)] for vans in seconds]
    puts = [[_request("PUT", f"/{van['id']}", van, token) for van in vans] for vans in seconds]
    with patch.dict(os.environ, settings), serving("app.cli", "serve", file) as server:
        _rate_beside(server.port, ["/healthz"], posts)
        for label in ("van", workload.label):
            queries = random_queries(oracle, [label], by_node=False)
            paths = [f"/nearest?{urlencode(query)}" for query in queries]
            get(server.port, paths[0])  # The first has indexes to make.
            for how, writes in (("one POST", posts), ("single PUTs", puts)):
                rounds = [
                    (
                        _rate_beside(server.port, paths, writes),
                        requests_a_second(server.port, paths),
                    )
                    for _ in range(workload.long_runs)
                ]
                (moving, pace), still = map(max, zip(*rounds, strict=True))
                work = f"GET /nearest for {label}, with {VANS * pace:,.0f} moves a second by {how}"
                yield Row(work, moving, "No writes", still, "/s")


def _positions(oracle: Oracle, seed: int) -> list[dict[str, Any]]:
    junctions = oracle.junctions()
    rows = random.Random(seed).choices(range(len(junctions.node)), k=VANS)
    points = zip(junctions.lat[rows].tolist(), junctions.lon[rows].tolist(), strict=True)
    return [
        {"id": f"van-{number}", "label": "van", "lat": lat, "lon": lon}
        for number, (lat, lon) in enumerate(points)
    ]


def _request(method: str, path: str, body: object, token: str) -> bytes:
    content = orjson.dumps(body)
    return (
        f"{method} /admin/facilities{path} HTTP/1.1\r\nHost: {LOOPBACK}\r\n"
        f"Authorization: Bearer {token}\r\nContent-Length: {len(content)}\r\n\r\n"
    ).encode() + content


def _rate_beside(
    port: int, paths: Sequence[str], seconds: list[list[bytes]]
) -> tuple[float, float]:
    """Give the rate of the queries, and the share of their pace that the vans kept."""
    stop = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        writing = pool.submit(asyncio.run, _write(port, seconds, stop))
        try:
            rate = requests_a_second(port, paths)
        finally:
            stop.set()
    return rate, writing.result()


async def _write(port: int, seconds: list[list[bytes]], stop: threading.Event) -> float:
    """Spread each second's requests over it, and give the share of that pace which was kept."""
    due: asyncio.Queue[bytes | None] = asyncio.Queue()
    count = min(_CONNECTIONS, len(seconds[0]))
    answered: list[bytes] = []
    senders = [asyncio.create_task(_send(port, due, answered)) for _ in range(count)]
    ticks = (second[tick::_TICKS] for second in cycle(seconds) for tick in range(_TICKS))
    started, planned = time.monotonic(), 0.0
    while not stop.is_set() and planned < _LONGEST_S:
        for request in next(ticks):
            due.put_nowait(request)
        planned += 1 / _TICKS
        await asyncio.sleep(started + planned - time.monotonic())
    pace = min(1, len(answered) / max(1, int(planned * len(seconds[0]))))
    for _ in senders:
        due.put_nowait(None)
    await asyncio.gather(*senders)
    return pace


async def _send(port: int, due: asyncio.Queue[bytes | None], answered: list[bytes]) -> None:
    reader, writer = await asyncio.open_connection(LOOPBACK, port)
    while request := await due.get():
        writer.write(request)
        head = await reader.readuntil(b"\r\n\r\n")
        body = await reader.readexactly(int(head.partition(b"content-length:")[2].split()[0]))
        if not head.startswith(b"HTTP/1.1 200"):
            raise BenchError(f"A van's move was refused: {body.decode()}")
        answered.append(request)
    writer.close()
