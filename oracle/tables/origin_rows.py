"""A list of origins with its answers."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from oracle.api import Oracle
from oracle.lists.reading import OriginBatch, OriginList
from oracle.lists.writing.blocks import Block, Points, Tally, spans
from oracle.lists.writing.output import as_numbers
from oracle.results import ORIGIN_ERRORS
from oracle.tables.columns import AnswerColumns
from oracle.tables.question import Question

_MOST_ROWS = 1 << 17
_STRIPS_PER_DEGREE = 300


class OriginRows:
    def __init__(self, oracle: Oracle, question: Question, origins: OriginList) -> None:
        self._oracle, self._question, self._origins = oracle, question, origins
        self._columns = AnswerColumns(oracle, question, origins.schema.names)
        if not origins.by_node:
            oracle.nearest_many(question.labels[0], lat=[], lon=[], radius=question.radius)
        (error,) = self._columns.free_names(["origin_error"])
        self.added = [*self._columns.fields, pa.field(error, pa.string())]
        self.schema = pa.schema([*origins.schema, *self.added], origins.schema.metadata)
        self.renamed = self._columns.renamed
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
        with ThreadPoolExecutor(threads) as pool:
            running: deque[Future[Block]] = deque()
            for part in parts:
                running.append(pool.submit(self._block, *part))
                if len(running) > threads:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()

    def _block(self, batch: OriginBatch, rows: slice) -> Block:
        question = self._question
        given = {"lat": batch.lat, "lon": batch.lon, "nodes": batch.node}
        places = {name: values[rows] for name, values in given.items() if values is not None}
        order = _neighbours_together(places)
        back = np.empty_like(order)
        back[order] = np.arange(len(order))
        options: dict[str, Any] = {name: values[order] for name, values in places.items()}
        columns, tally = batch.rows[rows].columns, Tally(len(order))
        for position, kind in self._numbers.items():
            columns[position] = as_numbers(columns[position], kind)
        for label in question.labels:
            answers = self._oracle.nearest_many(
                label, k=question.k, radius=question.radius, **question.filters, **options
            )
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
            "off_network": f"off_network: no road lies within {self._question.radius:g} m",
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
