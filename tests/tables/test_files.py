"""`write_batch` and `write_table`, as a Python program calls them."""

import csv
import subprocess
import sys

import pyarrow.parquet as pq
import pytest

from oracle import InvalidRequestError, Tally, write_batch, write_table
from tests.tables.conftest import STREET


@pytest.fixture
def homes(tmp_path):
    path = tmp_path / "homes.csv"
    path.write_text("cafe_id,lat,lon\n007,50.0,10.0\nsea,51.0,10.0\n")
    return path


@pytest.mark.parametrize(("where", "metres"), [((), 200), ({"wheelchair": "yes"}, 600)])
def test_a_batch_is_written_and_counted(street, homes, tmp_path, where, metres):
    output, shares = tmp_path / "out.csv", []
    tally = write_batch(
        street, str(homes), str(output), "cafe", where=where, progress=shares.append
    )
    home, sea = csv.DictReader(output.read_text().splitlines())
    assert (home["cafe_id"], sea["new_cafe_id"]) == ("007", "")
    assert float(home["new_cafe_distance_m"]) == pytest.approx(metres, abs=0.1)
    first_bad = "line 3: off_network: no road lies within 1000 m"
    assert tally == Tally(2, {"cafe": 1}, 1, first_bad, ["new_cafe_id"])
    assert (shares[0], shares[-1]) == (0, 1)


def test_a_table_has_each_label_once(street, tmp_path):
    tally = write_table(street, tmp_path / "out.parquet", ("cafe", "cafe"), max_cost=100)
    table = pq.read_table(tmp_path / "out.parquet")
    costs = dict(zip(table["node"].to_pylist(), table["cafe_cost"].to_pylist(), strict=True))
    assert (costs[STREET.id("a")], costs[STREET.id("c")], table.num_columns) == (None, 0, 9)
    assert (tally.rows, tally.answered) == (len(costs), {"cafe": len(costs) - 1})


@pytest.mark.parametrize(
    ("output", "labels", "options", "cause"),
    [
        ("homes.csv", "cafe", {}, "it is the list of origins"),
        ("out.txt", "cafe", {}, "end its name in"),
        ("out.csv", [], {}, "list of labels"),
        ("out.csv", None, {}, "list of labels"),
        ("out.csv", [["cafe"]], {}, "list of labels"),
        ("out.csv", "cafe", {"k": None}, "k must"),
    ],
)
def test_a_mistake_changes_no_file(street, homes, tmp_path, output, labels, options, cause):
    before = homes.read_text()
    with pytest.raises(InvalidRequestError, match=cause):
        write_batch(street, homes, tmp_path / output, labels, **options)
    assert [path.read_text() for path in tmp_path.iterdir()] == [before]


def test_importing_the_library_loads_no_pyarrow():
    code = "import sys; from oracle import Oracle, Tally; sys.exit('pyarrow' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
