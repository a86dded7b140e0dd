"""Every junction with its answers."""

from collections.abc import Iterator
from functools import partial

import pyarrow as pa

from oracle.api import Oracle
from oracle.lists.writing.blocks import Block, Points, Tally, spans
from oracle.tables.columns import AnswerColumns
from oracle.tables.question import Question

_MOST_ROWS = 1 << 16


class JunctionRows:
    def __init__(self, oracle: Oracle, question: Question) -> None:
        self._oracle, self._question = oracle, question
        self._junctions = junctions = oracle.junctions()
        self._columns = AnswerColumns(oracle, question, junctions._fields)
        self.own = junctions.to_arrow()
        self.schema = pa.schema([*self.own.schema, *self._columns.fields])

    def blocks(self) -> Iterator[Block]:
        question = self._question
        tables = {label: self._oracle.table(label, **question.filters) for label in question.labels}
        for rows in spans(len(self.own), len(self.schema), _MOST_ROWS):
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
