"""The columns that answers add to a table."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import pyarrow as pa

from oracle.api import Oracle
from oracle.frames import distinct_facilities, figures
from oracle.lists.writing.writers import distinct
from oracle.results import ManyAnswers
from oracle.tables.question import Question

_TEXTS, _FIGURES = ("id", "name"), ("cost", "distance_m", "duration_s")
_SEPARATORS = re.compile(r"[\s!-/:-@\[-`{-~]+")


class AnswerColumns:
    """Five columns, any status and tags, for each label and place. They check the question."""

    def __init__(self, oracle: Oracle, question: Question, own_names: Iterable[str]) -> None:
        for label in question.labels:
            oracle.nearest_many(label, nodes=[], k=question.k, **question.filters)
        facilities = oracle.facilities()
        self._texts = [pa.array(texts, pa.string()) for texts in (facilities.id, facilities.name)]
        self._oracle, self._k = oracle, question.k
        self._status = [] if question.live.get("open_at") is None else ["status"]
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
    if not question.tags:
        return []
    keys = oracle.tag_keys(label, where=question.where, private=question.private)
    return list({key.casefold(): key for key in keys}.values())
