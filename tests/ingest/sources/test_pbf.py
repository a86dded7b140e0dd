import random

import numpy as np
import osmium
import pytest

from oracle import InputError
from oracle.ingest.sources import formats
from oracle.ingest.sources import pbf as reader
from oracle.ingest.store import MISSING, rows_of
from tests.drawn_map import write_osm
from tests.ingest.sources.pbf_stores import assert_read_as_by_pyosmium, ours
from tests.ingest.sources.pbf_writing import (
    STRINGS,
    block,
    deltas,
    dense,
    framed,
    message,
    node,
    pbf,
    raw,
    relation,
    way,
)
from tests.sample_data import DEMO_MAP, EXTRACTS, sample, swept

SAMPLES = [
    *(f"extracts/{name}" for name in EXTRACTS),
    *("formats/tokyo-pois-only", "large/lima", "large/moscow", "planning/porto-alegre"),
]
OPTIONS = ["", ",pbf_dense_nodes=false", ",pbf_compression=none", ",add_metadata=false"]


@pytest.fixture(autouse=True)
def no_text_copy(monkeypatch):
    monkeypatch.setattr(formats, "transcribe", lambda *_: pytest.fail("libosmium was asked"))
    return monkeypatch


def converted(path, target, options=""):
    with osmium.SimpleWriter(osmium.io.File(target, f"pbf{options}"), overwrite=True) as writer:
        osmium.apply(path, writer)
    return target


@pytest.mark.parametrize("profile", swept(["walk", "bike", "car"], ["car"]))
def test_the_demo(profile):
    assert len(assert_read_as_by_pyosmium(DEMO_MAP, profile)["way_tag_set"]) > 1000


@pytest.mark.parametrize("name", swept(SAMPLES, ["extracts/monaco"]))
def test_real_extracts(name):
    assert len(assert_read_as_by_pyosmium(sample(f"{name}.osm.pbf"))["tag_set"]) > 1000


@pytest.mark.parametrize("options", swept(OPTIONS, OPTIONS[:1]))
def test_the_samples_in_xml_once_converted(tmp_path, options):
    paths = sorted(sample("osm-testdata").rglob("*.osm")) + sorted(sample("formats").glob("*.osm"))
    assert len(paths) > 80
    compared = 0
    for path in swept(paths, paths[::8]):
        try:
            target = converted(path, tmp_path / "map.pbf", options)
        except (RuntimeError, ValueError, osmium.InvalidLocationError):
            continue  # Some are broken on purpose.
        compared += bool(assert_read_as_by_pyosmium(target))
    assert compared >= swept(80, 10)


@pytest.mark.parametrize("seed", range(8))
def test_unsorted_histories_with_negative_and_huge_ids(tmp_path, seed):
    chance = random.Random(seed)
    ids = [0, -1, 2**53 + 1, 2**61, -(2**61), *range(1, 12)]
    tags = {"highway": "path", "shop": "tea", "name": "東京", "note": "", "type": "multipolygon"}
    elements = []
    for kind in chance.choices(["node", "way", "relation"], [3, 2, 1], k=90):
        head = f'{kind} id="{chance.choice(ids)}" version="{chance.randrange(4)}"'
        inner = [f'<tag k="{k}" v="{tags[k]}"/>' for k in chance.sample(list(tags), seed % 3 + 1)]
        if kind == "node":
            head += f' lat="{chance.uniform(-90, 90):.7f}" lon="{chance.uniform(-180, 180):.7f}"'
        for ref in chance.sample(ids, chance.randrange(5) * (kind != "node")):
            member = f'member type="{chance.choice(["node", "way", "relation"])}" role="r{ref}"'
            inner.append(f'<{"nd" if kind == "way" else member} ref="{ref}"/>')
        deleted = chance.random() < 0.2
        elements.append(
            f'<{head} visible="false"/>' if deleted else f"<{head}>{''.join(inner)}</{kind}>"
        )
    xml = write_osm(tmp_path / "map.osm", elements)
    path = converted(xml, tmp_path / "map.pbf", ",history=true" + OPTIONS[seed % 3])
    assert assert_read_as_by_pyosmium(path)["left_out"]["deleted objects"] > 0


GROUPS = dense(), node(), way(), relation()
LOCATED = way((9, deltas(1, 2, 3, 2**31 - 1)), (10, deltas(5, 6, 7, 2**31 - 1)))
FORMS = {
    "all kinds in one block": pbf(block(*GROUPS)),
    "backwards": pbf(*map(block, GROUPS[::-1])),
    "not compressed": pbf(*map(block, GROUPS), blob=raw),
    "coarse and shifted": pbf(block(*GROUPS, more=[(17, 1000), (19, -(10**9)), (20, 5 * 10**9)])),
    "finer than OpenStreetMap": pbf(block(*GROUPS, more=[(17, 3), (19, 17)])),
    "off the globe": pbf(block(dense(lat=(1, 95 * 10**7, 2**31 - 1)), way())),
    "empty blocks and changesets": pbf(
        block(), block(b""), block(message((5, b""))), block(*GROUPS)
    ),
    "unknown fields": pbf(block(dense((99, 1)), way((98, b"new")), more=[(97, b"new")])),
    "no tags on nodes": pbf(block(dense(tags=()), way())),
    "an empty value": pbf(block(dense(tags=(0, 5, 0, 3, 4, 0, 0)), way())),
    "a key twice": pbf(block(dense(tags=(3, 4, 3, 2, 0, 0, 0)), way())),
    "version -1": pbf(block(dense((5, message((1, [-1, 2, 3])))), way((4, message((1, -1)))))),
    "positions on ways": pbf(block(LOCATED), optional=[b"LocationsOnWays"]),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_forms_of_other_writers(tmp_path, form):
    (path := tmp_path / "map.pbf").write_bytes(FORMS[form])
    assert assert_read_as_by_pyosmium(path)["way_tag_set"] == [(("highway", "path"),)]


def test_lists_may_be_unpacked_or_in_pieces(tmp_path):
    first, *rest = deltas(1, 2, 3, -4)
    loose = message((3, message((8, first), (1, 9), (2, 1), (3, 2), (8, rest))))
    (tmp_path / "loose").write_bytes(pbf(block(dense(), loose)))
    (tmp_path / "packed").write_bytes(pbf(block(dense(), way())))
    assert ours(tmp_path / "loose") == ours(tmp_path / "packed")


def test_bytes_that_are_no_text_stay_within_their_tag(tmp_path):
    strings = [*STRINGS[:6], b"a\0shop\xffb\xc3"]
    (path := tmp_path / "map.pbf").write_bytes(pbf(block(dense(), way(), strings=strings)))
    assert ours(path)["tag_set"] == [
        (),
        (("name", "a\ufffdshop\ufffdb\ufffd"), ("shop", "tea")),
        (),
    ]


def test_one_block_may_be_in_lz4(tmp_path):
    content = block(way())
    lz4 = bytes([0xF0, len(content) - 15]) + content  # One run of literal bytes.
    last = framed(message((2, len(content)), (6, lz4)))
    (path := tmp_path / "map.pbf").write_bytes(pbf(block(dense())) + last)
    assert len(assert_read_as_by_pyosmium(path)["way_tag_set"]) == 1


def in_zstd(content, more=0):
    """One frame that has a single raw block, as RFC 8878 lays it out."""
    frame = b"\x28\xb5\x2f\xfd\xa0" + len(content).to_bytes(4, "little")
    frame += (len(content) << 3 | 1).to_bytes(3, "little") + content
    return message((2, len(content) + more), (7, frame))


def in_lz4(content, more=0):
    return message((2, len(content) + more), (6, bytes([0xF0, len(content) - 15]) + content))


def test_zstd_is_read_also_beside_other_compressions(tmp_path):
    nodes, ways = block(dense()), block(way())
    (tmp_path / "zlib").write_bytes(pbf(nodes, ways))
    (tmp_path / "zstd").write_bytes(pbf(nodes, ways, blob=in_zstd))
    (tmp_path / "mixed").write_bytes(pbf() + framed(in_zstd(nodes)) + framed(in_lz4(ways)))
    assert ours(tmp_path / "zstd") == ours(tmp_path / "mixed") == ours(tmp_path / "zlib")


@pytest.mark.parametrize("more", [-1, 1])
@pytest.mark.parametrize("packing", [in_zstd, in_lz4])
def test_a_block_of_another_size_than_it_states_is_damaged(tmp_path, packing, more):
    (tmp_path / "map").write_bytes(pbf() + framed(packing(block(way()), more)))
    with pytest.raises(InputError, match=r"damaged.*not of the size"):
        ours(tmp_path / "map")


@pytest.mark.parametrize(("field", "name"), [(4, "LZMA"), (5, "bzip2"), (9, "a method that is")])
def test_a_compression_that_is_lacking_is_named(tmp_path, field, name):
    def lacking(content):
        return message((2, len(content)), (field, content[::-1]))

    for content in (pbf(blob=lacking), pbf(block(dense())) + framed(lacking(block(way())))):
        (tmp_path / "map").write_bytes(content)
        with pytest.raises(InputError, match=f"compressed with {name}") as refusal:
            ours(tmp_path / "map")
        assert "is damaged" not in str(refusal.value)


def test_each_block_is_inflated_once_and_progress_rises_to_one(monkeypatch):
    blobs, shares, inflated = [], [], reader._inflated
    monkeypatch.setattr(reader, "_inflated", lambda blob: blobs.append(blob) or inflated(blob))
    ours(DEMO_MAP, progress=shares.append)
    assert len(blobs) == len(set(blobs)) > 3
    assert shares == sorted(shares)
    assert 0 < shares[0] < shares[1] < shares[-1] == 1


@pytest.mark.parametrize("size", [0, 1, 17, 500])
def test_rows_are_found_in_any_order(size):
    chance = np.random.default_rng(size)
    among, ids = np.sort(chance.integers(-400, 400, size)), chance.integers(-420, 420, 900)
    first = {id_: row for row, id_ in reversed(list(enumerate(among.tolist())))}
    for sought in (ids, np.sort(ids), np.sort(ids)[::-1], np.sort(ids)[::40]):
        assert rows_of(among, sought).tolist() == [first.get(i, MISSING) for i in sought.tolist()]
