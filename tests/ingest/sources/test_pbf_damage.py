import os
import subprocess
import sys
import zlib
from itertools import accumulate

import pytest

from oracle.errors import InputError
from tests.ingest.sources.pbf_stores import ours
from tests.ingest.sources.pbf_writing import (
    FEATURES,
    STRINGS,
    block,
    dense,
    framed,
    message,
    packed,
    pbf,
    relation,
    varint,
    way,
)
from tests.sample_data import swept

WAY = block(way())
SQUEEZED = zlib.compress(WAY)


def with_blob(*fields):
    return pbf() + framed(message(*fields))


DAMAGE = [
    (pbf(WAY, required=[*FEATURES, b"Sharded\n"]), "needs the PBF feature 'Sharded"),
    (pbf() + (1 << 17).to_bytes(4), "limit of 64 KiB"),
    (with_blob((2, 2**25 + 1), (3, SQUEEZED)), "limit of 32 MiB"),
    (with_blob((2, len(WAY) - 1), (3, SQUEEZED)), "size that it states"),
    (with_blob((2, len(WAY) + 1), (3, SQUEEZED)), "size that it states"),
    (with_blob((2, len(WAY)), (3, SQUEEZED[:-4])), "size that it states"),
    (with_blob((2, len(WAY)), (3, SQUEEZED[:-4] + bytes(4))), "incorrect data check"),
    (with_blob((2, len(WAY))), "no data"),
    (pbf(WAY) + bytes(100), "not of the type OSMData"),
    (pbf(WAY) + pbf(WAY), "not of the type OSMData"),
    (pbf(WAY[:-1]), "does not fit"),
    (pbf(WAY + varint(2 << 3 | 2) + varint(-9)), "does not fit"),
    (pbf(WAY + b"\x88\x01" + b"\xff" * 11), "no end"),
    (pbf(block(message((3, 1)))), "wrong type"),
    (pbf(block(message((3, b"")))), "required field"),
    (pbf(block(dense() + way())), "several kinds"),
    (pbf(block(way(values=[len(STRINGS)]))), "tag is not among"),
    (pbf(block(way(keys=[-1]))), "tag is not among"),
    (pbf(block(way(keys=[1, 1]))), "differ in length"),
    (pbf(block(way((9, [1]), (10, [1]))), optional=[b"LocationsOnWays"]), "differ in length"),
    (pbf(block(way((4, message((1, -2)))))), "version"),
    (pbf(block(way(), strings=[b"", b"highway", b"x" * 1025])), "over 1024 bytes"),
    (pbf(block(dense(lat=[1, 2]))), "differ in length"),
    (pbf(block(dense(tags=[0, 0, 0, 3, 4]))), "do not match"),
    (pbf(block(dense(tags=[0, 3]))), "do not match"),
    (pbf(block(dense(), more=[(17, 0)])), "granularity"),
    (pbf(block(relation(kinds=[1, 3]))), "no known kind"),
    (pbf(block(relation(roles=[0, 99]))), "role is not among"),
    (pbf(block(relation(roles=[0]))), "differ in length"),
]


@pytest.mark.parametrize(("content", "cause"), DAMAGE, ids=[cause for _, cause in DAMAGE])
def test_damage_is_refused_in_one_line_that_names_the_file(tmp_path, content, cause):
    (path := tmp_path / "bad.pbf").write_bytes(content)
    with pytest.raises(InputError, match=rf"\A[^\n]*bad.pbf [^\n]*{cause}[^\n]*\Z"):
        ours(path)


def test_a_file_cut_off_within_any_block_is_refused(tmp_path):
    """One that ends exactly between two blocks is a whole file, for all that the format tells."""
    parts = [pbf(), framed(packed(block(dense()))), framed(packed(WAY))]
    whole, path = b"".join(parts), tmp_path / "cut.pbf"
    for size in set(range(4, len(whole))) - set(accumulate(map(len, parts))):
        path.write_bytes(whole[:size])
        with pytest.raises(InputError, match="cut off"):
            ours(path)


def test_no_mutation_makes_a_kernel_leave_its_arrays(tmp_path, pytestconfig):
    runs = swept(10_000, 300)
    command = [sys.executable, "-m", "tests.ingest.sources.pbf_fuzz", str(runs), tmp_path]
    checked = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    run = subprocess.run(
        command, env=checked, cwd=pytestconfig.rootpath, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    assert min(map(int, run.stdout.split())) > runs / 10
