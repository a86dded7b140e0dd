import json
import sys
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from tests.app.processes import wait_until
from tests.app.town import BLOCK_M
from tests.deploy.balancer import balancer
from tests.deploy.programs import free_port, program

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs several loopback addresses")

QUERY = "/nearest?label=pharmacy&lat=50.0010000&lon=10.0000000"


def test_one_of_two_replicas_killed_loses_no_get(start, tmp_path):
    program("nginx")
    port, addresses = free_port(), ["127.0.0.2", "127.0.0.3"]
    doomed, survivor = [start(extract="town.osm", host=host, port=port) for host in addresses]
    doomed.ready()
    survivor.ready()
    with (
        balancer(tmp_path, addresses, port) as url,
        httpx.Client(base_url=url, trust_env=False, timeout=30) as client,
    ):

        def ask(number):
            if number == 300:
                doomed.process.kill()
            return client.get(QUERY).raise_for_status().json()["results"][0]["distance_m"]

        with ThreadPoolExecutor(8) as pool:
            assert list(pool.map(ask, range(600))) == pytest.approx([BLOCK_M] * 600, abs=0.1)

        survivor.stop()
        refusal = client.get(QUERY)
        assert (refusal.status_code, refusal.json()["code"]) == (503, "not_ready")

        # A container that is made again has another address.
        start(extract="town.osm", host="127.0.0.4", port=port).ready()
        addresses[:] = ["127.0.0.4"]
        wait_until(lambda: client.get(QUERY).is_success, "nginx to find the new address")

        assert client.get("/metrics").status_code == 404
        assert client.get("/nearest/50.0010000,10.0000000").status_code == 404
        assert client.post("/nearest/batch", content=bytes(9 << 20)).json()["code"] == "too_large"

    log = (tmp_path / "nginx.log").read_text()
    assert not any(private in log for private in ("50.0010000", "10.0000000", "pharmacy"))
    tries = {(line["replicas"], line["answers"]) for line in map(json.loads, log.splitlines())}
    assert (f"127.0.0.2:{port}", "200") in tries
    assert (f"127.0.0.2:{port}, 127.0.0.3:{port}", "502, 200") in tries
