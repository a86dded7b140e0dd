"""The rows of a table of answers: origins or junctions, with the columns that answers add."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from oracle.api import Oracle
from oracle.base.threads import in_advance
from oracle.frames import distinct_facilities, figures
from oracle.lists.reading import OriginBatch, OriginList
from oracle.lists.writing.blocks import Block, Points, Tally, spans
from oracle.lists.writing.output import as_numbers
from oracle.lists.writing.writers import distinct
from oracle.query.query import Query
from oracle.results import ORIGIN_ERRORS, ManyAnswers


class Question(NamedTuple):
    """What is asked of every origin. Each label gets its own columns."""

    labels: list[str]
    query: Query

    def ask(self, oracle: Oracle, label: str, **origins: Any) -> ManyAnswers:
        options: dict[str, Any] = self.query.keywords("nearest_many") | {"k": self.query.k}
        return oracle.nearest_many(label, **origins, **options)


_TEXTS, _FIGURES = ("id", "name"), ("cost", "distance_m", "duration_s")
_SEPARATORS = re.compile(r"[\s!-/:-@\[-`{-~]+")


class AnswerColumns:
    """Five columns, any status and tags, for each label and place. They check the question."""

    def __init__(self, oracle: Oracle, question: Question, own_names: Iterable[str]) -> None:
        checked = [question.ask(oracle, label, nodes=[]) for label in question.labels]
        self.warnings = checked[0].warnings
        """They are about the filters, which all labels share."""
        facilities = oracle.facilities()
        self._texts = [pa.array(texts, pa.string()) for texts in (facilities.id, facilities.name)]
        self._oracle, self._k = oracle, question.query.k
        self._status = [] if question.query.open_at is None else ["status"]
        self._keys = {label: _tag_keys(oracle, question, label) for label in question.labels}
        self._taken = {name.casefold() for name in own_names}
        self.renamed: list[str] = []
        """The first name of each group of columns that had to avoid another column's name."""
        self.fields = [field for label in question.labels for field in self._fields_of(label)]

    def free_names(self, wanted: Sequence[str]) -> list[str]:
        """Reserve names. A group is renamed as one, so that old and new answers never mix."""
        names = list(wanted)
        while self._taken.intersection(name.casefold() for name in names):
            names = [f"new_{name}" for name in names]
        self._taken.update(name.casefold() for name in names)
        if names[0] != wanted[0]:
            self.renamed.append(names[0])
        return names

    def arrays(self, label: str, answers: ManyAnswers, rows: Any) -> list[Any]:
        """Give one label's columns for a slice or a permutation of its answers."""
        facilities, *measures = (
            getattr(answers, name)[rows].reshape(-1, self._k) for name in ("facility", *_FIGURES)
        )
        arrays = []
        for place, facility in enumerate(facilities.T):
            found = pa.array(facility, mask=facility < 0)
            arrays += [texts.take(found) for texts in self._texts]
            arrays += [figures(measure[:, place]) for measure in measures]
            if answers.status is not None:
                status = answers.status.reshape(-1, self._k)[rows, place]
                arrays.append(pa.array(status, pa.string()))
            if keys := self._keys[label]:
                arrays += self._tag_arrays(keys, facility)
        return arrays

    def _tag_arrays(self, keys: list[str], facility: Any) -> list[Any]:
        found, places = distinct_facilities(facility)
        tags = [{k.casefold(): v for k, v in each.items()} for each in self._oracle.tags(found)]
        values = ([each.get(key) for each in tags] for key in map(str.casefold, keys))
        return [pa.array(column, pa.string()).take(places) for column in values]

    def _fields_of(self, label: str) -> list[Any]:
        stem = _SEPARATORS.sub("_", label).strip("_") or "nearest"
        places = [stem] if self._k == 1 else [f"{stem}_{n + 1}" for n in range(self._k)]
        parts = [*_TEXTS, *_FIGURES, *self._status]
        tags = [f"tag_{key}" if key.casefold() in parts else key for key in self._keys[label]]
        parts = distinct(parts + tags, str.casefold)
        names = self.free_names([f"{place}_{part}" for place in places for part in parts])
        types = [pa.float64() if part in _FIGURES else pa.string() for part in parts]
        return [pa.field(*pair) for pair in zip(names, types * self._k, strict=True)]


def _tag_keys(oracle: Oracle, question: Question, label: str) -> list[str]:
    if not question.query.tags:
        return []
    keys = oracle.tag_keys(label, **question.query.keywords("tag_keys"))
    return list({key.casefold(): key for key in keys}.values())


_MOST_ROWS = 1 << 17
_STRIPS_PER_DEGREE = 300


class OriginRows:
    def __init__(self, oracle: Oracle, question: Question, origins: OriginList) -> None:
        self._oracle, self._question, self._origins = oracle, question, origins
        self._columns = AnswerColumns(oracle, question, origins.schema.names)
        if not origins.by_node:
            question.ask(oracle, question.labels[0], lat=[], lon=[])
        (error,) = self._columns.free_names(["origin_error"])
        self.added = [*self._columns.fields, pa.field(error, pa.string())]
        self.schema = pa.schema([*origins.schema, *self.added], origins.schema.metadata)
        self.renamed, self.warnings = self._columns.renamed, self._columns.warnings
        self._numbers: dict[int, Any] = {}

    def convert(self, numbers: dict[int, Any]) -> None:
        """Give back some of the list's columns, by their positions, as these types of number."""
        self._numbers = numbers
        fields = [
            field.with_type(numbers.get(n, field.type)) for n, field in enumerate(self.schema)
        ]
        # By its own notes, pandas would turn them into text again.
        notes = {k: v for k, v in (self.schema.metadata or {}).items() if k != b"pandas"}
        self.schema = pa.schema(fields, notes if numbers else self.schema.metadata)

    def blocks(self, threads: int) -> Iterator[Block]:
        """Answer in order, reading no further ahead than the threads need."""
        parts = (
            (batch, rows)
            for batch in self._origins
            for rows in spans(len(batch.line), len(self.schema), _MOST_ROWS)
        )
        if threads == 1:
            yield from (self._block(*part) for part in parts)
            return
        yield from in_advance(lambda part: self._block(*part), parts, threads, ahead=1)

    def _block(self, batch: OriginBatch, rows: slice) -> Block:
        question = self._question
        given = {"lat": batch.lat, "lon": batch.lon, "nodes": batch.node}
        places = {name: values[rows] for name, values in given.items() if values is not None}
        order = _neighbours_together(places)
        back = np.empty_like(order)
        back[order] = np.arange(len(order))
        origins = {name: values[order] for name, values in places.items()}
        columns, tally = batch.rows[rows].columns, Tally(len(order))
        for position, kind in self._numbers.items():
            columns[position] = as_numbers(columns[position], kind)
        for label in question.labels:
            answers = question.ask(self._oracle, label, **origins)
            columns += self._columns.arrays(label, answers, back)
            tally.answered[label] = int((answers.facility[:, 0] >= 0).sum())
        errors = answers.error[back]
        columns.append(self._reasons(errors, batch.problems, rows))
        bad = np.flatnonzero(errors)
        if len(bad):
            where = f"{self._origins.unit} {batch.line[rows][bad[0]]}"
            tally.bad, tally.first_bad = len(bad), f"{where}: {columns[-1][bad[0]].as_py()}"
        done = batch.bytes_read / self._origins.total_bytes
        return Block(columns, partial(self._positions, places), tally, done)

    def _reasons(self, errors: NDArray[np.int8], problems: dict[int, str], rows: slice) -> Any:
        usual = {
            "unknown_node": "unknown_node: it is not on a road that this profile can use",
            "off_network": f"off_network: no road lies within {self._question.query.radius:g} m",
        }
        texts = [code and usual.get(code, code) for code in ORIGIN_ERRORS]
        chosen = errors.astype(np.int32)
        for row in np.flatnonzero(errors).tolist():
            if problem := problems.get(rows.start + row):
                chosen[row] = len(texts)
                texts.append(f"invalid_request: {problem}")
        return pa.array(texts, pa.string()).take(chosen)

    def _positions(self, places: dict[str, NDArray[Any]]) -> Points:
        if "nodes" not in places:
            return Points(places["lat"], places["lon"])
        return Points(*self._oracle.node_positions(places["nodes"]))


def _neighbours_together(places: dict[str, NDArray[Any]]) -> NDArray[np.intp]:
    """Order origins so that each search finds what the one before it read in the cache."""
    if "nodes" in places:
        return np.argsort(places["nodes"])
    return np.argsort(np.floor(places["lat"] * _STRIPS_PER_DEGREE) * 360 + places["lon"])


_MOST_JUNCTIONS = 1 << 16


class JunctionRows:
    def __init__(self, oracle: Oracle, question: Question) -> None:
        self._oracle, self._question = oracle, question
        self._junctions = junctions = oracle.junctions()
        self._columns = AnswerColumns(oracle, question, junctions._fields)
        self.own, self.warnings = junctions.to_arrow(), self._columns.warnings
        self.schema = pa.schema([*self.own.schema, *self._columns.fields])

    def blocks(self) -> Iterator[Block]:
        question = self._question
        tables = {
            label: self._oracle.table(label, **question.query.keywords("table"))
            for label in question.labels
        }
        for rows in spans(len(self.own), len(self.schema), _MOST_JUNCTIONS):
            columns, tally = (
                [c.combine_chunks() for c in self.own[rows].columns],
                Tally(rows.stop - rows.start),
            )
            for label, answers in tables.items():
                columns += self._columns.arrays(label, answers, rows)
                tally.answered[label] = int((answers.facility[rows] >= 0).sum())
            yield Block(columns, partial(self._positions, rows), tally, rows.stop / len(self.own))

    def _positions(self, rows: slice) -> Points:
        return Points(self._junctions.lat[rows], self._junctions.lon[rows])
