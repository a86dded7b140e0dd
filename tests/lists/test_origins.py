import csv
import io
import random
import subprocess
import sys

import numpy as np
import pyarrow as pa
import pyarrow.parquet
import pytest

from oracle import InputError, open_origins
from oracle.lists.reading.formats import delimited


def saved(tmp_path, text, encoding="utf-8"):
    (tmp_path / "origins").write_bytes(text.encode(encoding))
    return tmp_path / "origins"


@pytest.mark.parametrize("block", [1, 40, 500, 100_000])
@pytest.mark.parametrize("ragged", [False, True])
def test_cells_and_lines_survive_every_block_size(tmp_path, monkeypatch, block, ragged):
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", block)
    rng, text, expected = random.Random(block), io.StringIO(), []
    writer = csv.writer(text)
    writer.writerow(["zip", "lat", "lon", "note"])
    for _ in range(200):
        text.write(rng.choice(["", "", "\r\n", ",,,\r\n"]))
        note = rng.choice(["", "NA", 'a "b"', "a,\n\nb", "é", "x\n" * 150])
        row = ["00123", rng.choice(["1.50", "?"]), f"{rng.uniform(-180, 180)}", note]
        expected.append((text.getvalue().count("\n") + 1, row))
        writer.writerow(row[:3] if ragged and not note else row)
    origins = open_origins(saved(tmp_path, text.getvalue()))
    found = []
    for batch in origins:
        rows = [list(row.values()) for row in batch.rows.to_pylist()]
        found += zip(batch.line.tolist(), rows, strict=True)
        assert sorted(batch.problems) == [n for n, row in enumerate(rows) if row[1] == "?"]
        np.testing.assert_equal(batch.lon, [np.nan if r[1] == "?" else float(r[2]) for r in rows])
    assert found == expected
    assert batch.bytes_read == origins.total_bytes


def test_node_ids_keep_every_digit(tmp_path):
    ids = [2**53 + 1, 2**63 - 1, -5]
    origins = open_origins(saved(tmp_path, "\n".join(map(str, ["Node", *ids, "7.0", "1.2E+10"]))))
    (batch,) = origins
    assert origins.by_node and batch.lat is None
    assert batch.node[:4].tolist() == [*ids, 7]
    assert batch.problems == {4: "node '1.2E+10' is not an id with all its digits"}


@pytest.mark.parametrize(
    ("columns", "problem"),
    [
        ({"lat": [1.5, None], "lon": ["2,5", None]}, "lat is empty"),
        ({"lat": pa.array(["1.5", "x"]).dictionary_encode(), "lon": [2.5, 1]}, "lat 'x'"),
        ({"node": [3, None]}, "node is empty"),
        ({"node": [3.0, 2.0**60]}, "all its digits"),
    ],
)
def test_parquet(tmp_path, columns, problem):
    table = pa.table(columns)
    pyarrow.parquet.write_table(table, tmp_path / "origins")
    (batch,) = open_origins(tmp_path / "origins")
    assert batch.rows.to_pylist() == table.to_pylist()
    assert list(batch.problems) == [1] and problem in batch.problems[1]
    assert batch.node[0] == 3 if "node" in columns else (batch.lat[0], batch.lon[0]) == (1.5, 2.5)


def test_a_swapped_or_projected_list_is_refused_at_once(tmp_path):
    with pytest.raises(InputError, match="projected"):
        open_origins(saved(tmp_path, "x,y\n456000,3972000\n"))
    with pytest.raises(InputError, match="swapped"):
        open_origins(saved(tmp_path, "lat,lon\n14.5,35.9\n"), bounds=(14.1, 35.8, 14.6, 36.1))


def test_a_named_code_page(tmp_path):
    path = saved(tmp_path, "name,lat,lon\nАптека,1,2\n", "cp1251")
    (batch,) = open_origins(path, encoding="cp1251")
    assert batch.rows["name"].to_pylist() == ["Аптека"]


def test_importing_the_library_loads_no_reader():
    code = "import sys, oracle; print({'pyarrow', 'osmium', 'shapely'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
