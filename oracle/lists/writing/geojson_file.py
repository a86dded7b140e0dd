"""A GeoJSON FeatureCollection, with one feature on each line."""

import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, BinaryIO

from oracle.lists.writing.blocks import Block, Layout, spans
from oracle.lists.writing.cells import json_bytes, json_values
from oracle.lists.writing.headings import distinct

_ROWS_AS_OBJECTS = 4096


def write_geojson(stream: BinaryIO, layout: Layout, blocks: Iterable[Block]) -> None:
    """Write each row as a feature, whose geometry may be null."""
    _write_collection(stream, _features(distinct(layout.schema.names), blocks))


def extend_features(
    features: Iterable[dict[str, Any]],
    added: Sequence[str],
    stream: BinaryIO,
    layout: Layout,
    blocks: Iterable[Block],
) -> None:
    """Write the user's own features, shapes and all, with the last columns as new properties."""
    answers = (row for block in blocks for row in _records(added, block.columns[-len(added) :]))
    _write_collection(stream, (_extended(*pair) for pair in zip(features, answers, strict=True)))


def _extended(feature: dict[str, Any], answer: dict[str, Any]) -> bytes:
    own = feature.get("properties")
    properties = (own if isinstance(own, dict) else {}) | answer
    # orjson refuses integers beyond 64 bits, which a user's JSON may hold.
    return json.dumps(feature | {"properties": properties}, separators=(",", ":")).encode()


def _features(names: Sequence[str], blocks: Iterable[Block]) -> Iterator[bytes]:
    for block in blocks:
        records = _records(names, block.columns)
        for record, shape in zip(records, block.geometry().geojson(), strict=True):
            yield json_bytes({"type": "Feature", "geometry": shape, "properties": record})


def _records(names: Sequence[str], columns: Sequence[Any]) -> Iterator[dict[str, Any]]:
    for rows in spans(len(columns[0]), len(columns), _ROWS_AS_OBJECTS):
        for values in zip(*(json_values(column[rows]) for column in columns), strict=True):
            yield dict(zip(names, values, strict=True))


def _write_collection(stream: BinaryIO, features: Iterable[bytes]) -> None:
    stream.write(b'{"type":"FeatureCollection","features":[')
    for number, feature in enumerate(features):
        stream.write((b",\n" if number else b"\n") + feature)
    stream.write(b"\n]}\n")
