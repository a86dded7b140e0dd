"""Command lines give the JSON and the files that the second release gave."""

import shutil

import pytest

from tests.released.questions import SECOND, mismatches, recorded, run

RECORDED = recorded(SECOND / "commands")["commands"]

pytestmark = pytest.mark.usefixtures("in_a_copy")


@pytest.mark.parametrize("command", sorted({line.split()[0] for line, _ in RECORDED}))
def test_it_gives_the_same(command):
    assert mismatches([each for each in RECORDED if each[0].split()[0] == command], run) == []


def test_other_output_is_noticed():
    shutil.copy("compact.pkl", "car.pkl")
    changed = mismatches([each for each in RECORDED if "car.pkl" in each[0]], run)
    assert any("/json/results/0/cost was" in line for line in changed)
    assert any("/file/1/" in line for line in changed)
