"""OpenStreetMap's nodes, ways and relations, in the form that a reader of any format gives them."""

from collections.abc import Callable, Iterator, Mapping, Set
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from oracle.base.globe import LatLon

Tags = Mapping[str, str]
Progress = Callable[[float], None]
"""Is told the share that has been read, which rises to 1."""

NO_TAGS = 0
"""The tag set of an object with no tag that matters to the build."""
DELETED = 1
"""The tag set of a version that deletes its object."""
WHOLE = -1
"""No tag set yet: all the object's tags are needed."""
IMPLIED = -1
"""The revision of an object that is known only from another. Any real version outranks it."""
UNNAMED = -2
"""The revision of a node whose id is made up."""


def values_of(tags: Tags, key: str) -> set[str]:
    """Give the parts of a list such as `fence; Wall`, in lower case. A missing key has "" alone."""
    return {part.strip().lower() for part in tags[key].split(";")} if key in tags else {""}


class Interest(NamedTuple):
    """What one rule reads: these keys, of the objects that matter to it by those keys alone."""

    keys: Set[str]
    matters: Callable[[Tags], bool]


class TagSets:
    """The distinct sets of tags that matter, numbered, so that each is stored and judged once.

    `keep_whole` and `keep_part` look only at `keys`. A reader may therefore skip all other tags of
    an object unless `keep_whole` holds.
    """

    def __init__(
        self, keys: Set[str], keep_whole: Callable[[Tags], bool], keep_part: Callable[[Tags], bool]
    ) -> None:
        self.keys = keys
        self.keep_whole = keep_whole
        self.keep_part = keep_part
        self.tags: list[Tags] = [{}, {}]
        self._numbers: dict[tuple[str, ...], int] = {}
        self._strings: dict[str, str] = {}

    def number(self, tags: Tags) -> int:
        """Give the index in `self.tags` of what is kept of an object's tags."""
        number = self.number_by_part({key: tags[key] for key in tags if key in self.keys})
        return self.number_whole(tags) if number == WHOLE else number

    def number_by_part(self, part: Tags) -> int:
        """Give the number of an object that has these of `keys`, or `WHOLE`."""
        if self.keep_whole(part):
            return WHOLE
        return self.number_whole(part) if self.keep_part(part) else NO_TAGS

    def number_whole(self, tags: Tags) -> int:
        """Give the number of exactly these tags."""
        # A country's facilities repeat the same few keys and values millions of times.
        once = self._strings.setdefault
        kept = {once(key, key): once(value, value) for key, value in sorted(tags.items())}
        number = self._numbers.setdefault((*kept, *kept.values()), len(self.tags))
        if number == len(self.tags):
            self.tags.append(kept)
        return number


class Nodes(NamedTuple):
    """One row a node. Of rows with one id, that with the highest `revision` counts."""

    id: NDArray[np.int64]
    revision: NDArray[np.int64]
    tag_set: NDArray[np.int32]
    lat: NDArray[np.float64]
    """NaN where the source gives no position."""
    lon: NDArray[np.float64]


class Ways(NamedTuple):
    """One row a way, but for `refs`, which holds `size` node ids for each way in turn."""

    id: NDArray[np.int64]
    revision: NDArray[np.int64]
    tag_set: NDArray[np.int32]
    size: NDArray[np.int64]
    refs: NDArray[np.int64]


class Member(NamedTuple):
    kind: str
    """One of node, way and relation."""
    id: int
    role: str


class Relation(NamedTuple):
    id: int
    revision: int
    tag_set: int
    members: tuple[Member, ...]

    def ids(self, kind: str, role: str | None = None) -> tuple[int, ...]:
        """List the members of one kind, in their order, with one role or with any."""
        return tuple(m.id for m in self.members if m.kind == kind and role in (None, m.role))


class Source(Protocol):
    """An open map file. Each method may be called again, and yields every version it has."""

    centres: dict[tuple[str, int], LatLon]
    """By kind and id: where to put a way or relation whose own nodes are not all there."""

    def nodes(self, tag_sets: TagSets) -> Iterator[Nodes]: ...

    def ways(self, tag_sets: TagSets) -> Iterator[Ways]: ...

    def relations(self, tag_sets: TagSets) -> Iterator[Relation]: ...
