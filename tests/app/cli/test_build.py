import os
import re
import subprocess
import sys
from pathlib import Path
from typing import get_args

import pytest

from oracle import Engine, Metric, Oracle, Profile


def test_shows_stages_then_a_report(nearmost, town_map, town_file):
    status, out, err = nearmost("build", town_map)
    assert status == 0
    assert Path("oracle.pkl").read_bytes() == town_file.read_bytes()
    assert len(re.findall(r"^\[ *[\d.]+ s\] \w", err, re.MULTILINE)) >= 3
    for line in [
        r"Roads +2\.6 km",
        r"Facilities +4$",
        r"Labels +\d",
        r"Left out +1 ",
        r"Size +[\d.]+ kB",
        r"Time +[\d.]+ s",
    ]:
        assert re.search(f"^{line}", out, re.MULTILINE), out


def test_flags_win_over_variables(nearmost, town_map, monkeypatch):
    monkeypatch.setenv("NEARMOST_PROFILE", "car")
    monkeypatch.setenv("NEARMOST_METRIC", "time")
    nearmost("build", town_map, "--metric", "distance", "--engine", "hubs", "-o", "car.pkl")
    info = Oracle.load("car.pkl").info
    assert (info["profile"], info["metric"], info["engine"]) == ("car", "distance", "hubs")


@pytest.mark.parametrize("choices", [Profile, Metric, Engine])
def test_offers_the_librarys_choices(nearmost, choices):
    assert f"<{'|'.join(get_args(choices))}>" in nearmost("build", "--help").out


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        (".", "it is a folder"),
        ("absent/oracle.pkl", "no folder absent"),
        ("town", "one of the sources"),
        ("link", "one of the sources"),
        ("other.osm.pbf", "named like a map"),
        ("pipe", "not an ordinary file"),
        ("x" * 300, "too long"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_output_is_refused_before_the_work(refusal, town_map, output, cause):
    Path("town").write_bytes(town_map.read_bytes())
    Path("link").symlink_to("town")
    Path("other.osm.pbf").write_bytes(b"map")
    os.mkfifo("pipe")
    assert cause in refusal("build", "town", "-o", output)
    assert Path("town").read_bytes() == town_map.read_bytes()
    assert Path("other.osm.pbf").read_bytes() == b"map"


@pytest.mark.parametrize("source", ["absent.osm.pbf", "page.osm"])
def test_a_failed_build_keeps_the_old_file(nearmost, source):
    Path("page.osm").write_text("<html><body>502 Bad Gateway</body></html>")
    Path("oracle.pkl").write_bytes(b"old")
    status, out, err = nearmost("build", source)
    assert (status, out) == (1, "")
    assert re.fullmatch(f"Error: .*{source}.*", err.splitlines()[-1])
    assert Path("oracle.pkl").read_bytes() == b"old"
    assert {path.name for path in Path().iterdir()} == {"oracle.pkl", "page.osm"}


def test_the_script_is_the_same_command(town_map, town_file, tmp_path):
    script = Path(__file__).parents[3] / "scripts" / "build_oracle.py"
    subprocess.run([sys.executable, script, town_map, "-o", tmp_path / "out.pkl"], check=True)
    assert (tmp_path / "out.pkl").read_bytes() == town_file.read_bytes()


def test_a_wrong_region_is_refused_with_the_nearest_code(nearmost, town_map):
    status, _, err = nearmost("build", town_map, "--region", "DE-Bayern")
    assert status == 1 and "Did you mean DE-BY?" in err
