import os
import subprocess
import sys

import pytest

from tests.app.town import BIG_FACILITY, BIG_NODE


def test_prints_a_table(nearmost, town_file):
    out = nearmost("query", town_file, "pharmacy", "--node", BIG_NODE, "-k", 3).out
    assert out.splitlines() == [
        "Distance        Time  Id                     Name",
        f" 222.4 m  2 min 40 s  node/{BIG_FACILITY}  Near Pharmacy",
        " 333.6 m  4 min 00 s  node/101               Far Pharmacy",
    ]


def test_json_is_the_http_body(nearmost, town_file, client):
    out = nearmost("query", town_file, "cafe", "--lat", 49.999, "--lon", 10, "--json").out
    assert out == client.get("/nearest?label=cafe&lat=49.999&lon=10").text + "\n"


def test_says_when_nothing_is_reachable(nearmost, town_file):
    status, out, _ = nearmost("query", town_file, "hospital", "--node", 2)
    assert (status, out) == (0, "No hospital can be reached from there.\n")


def test_a_name_stays_text(nearmost, town_file):
    out = nearmost("query", town_file, "cafe", "--node", 2).out
    assert out.endswith('[bold]Tom & "Jerry"[/nope] <b>Kahvilä 咖啡\\x9b31m\\nsecond line\n')


def test_a_name_survives_an_ascii_terminal(town_file):
    command = [sys.executable, "-m", "app.cli", "query", town_file, "cafe", "--node", "2"]
    out = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert rb"Kahvil\xe4" in out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["pharmcy", "--node", 2], "pharmacy"),
        (["caf\udce9", "--node", 2], "caf"),
        (["cafe"], "node"),
        (["cafe", "--node", -7], "-7"),
        (["cafe", "--node", 10**30], str(10**30)),
        (["cafe", "--node", 2, "-k", 0], "100"),
        (["cafe", "--lat", -33.9, "--lon", -70.6], "road"),
        (["cafe", "--lat", 49.999, "--lon", 10, "--radius", 50], "50"),
    ],
)
def test_a_bad_query_gets_one_line(refusal, town_file, arguments, cause):
    assert cause in refusal("query", town_file, *arguments)
