"""Estimates the memory and disk that a build needs, to stop it early if it will not fit."""

import shutil
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from oracle.base.memory import memory_within_reach
from oracle.building.recipe import Recipe
from oracle.errors import BuildError
from oracle.network.map_data import Roads


class Needs(NamedTuple):
    """Bytes for each vertex, as measured on large maps."""

    memory: int
    file: int


PER_VERTEX = {
    # By engine, and whether the network is directed.
    ("hubs", False): Needs(1_100, 680),
    ("hubs", True): Needs(1_300, 1_020),
    ("planar", False): Needs(3_000, 900),
    ("planar", True): Needs(3_000, 1_300),
}

_COMPACT_FILE_SHARE = 0.6

_MOST_PBF_BYTES_PER_VERTEX = 500
"""Far more than usual, so that a map's size alone refuses only what is hopeless."""


@dataclass(frozen=True)
class Estimate:
    """Each check knows more than the one before. The first two err on the low side."""

    recipe: Recipe
    output: Path | None
    """Where the file will go, if that is known."""

    def check_files(self, sources: Iterable[Path]) -> None:
        size = sum(path.stat().st_size for path in sources if path.suffix.lower() == ".pbf")
        self._check(
            size // _MOST_PBF_BYTES_PER_VERTEX, False, f"{_size(size)} of PBF need at least"
        )

    def check_roads(self, roads: Roads) -> None:
        degree = np.bincount(np.concatenate([roads.tail, roads.head]))
        count = int(np.count_nonzero((degree > 0) & (degree != 2)))
        directed = not (roads.forward_kmh.all() and roads.backward_kmh.all())
        self._check(count, directed, f"{count:,} junctions and dead ends need at least")

    def check_network(self, vertices: int, directed: bool) -> None:
        self._check(vertices, directed, f"{vertices:,} vertices need about")

    def _check(self, vertices: int, directed: bool, subject: str) -> None:
        # `auto` takes hubs for any large map.
        engine = "planar" if self.recipe.engine == "planar" else "hubs"
        # The two directions of a walking network share most of their index.
        needs = PER_VERTEX[engine, directed and self.recipe.profile != "walk"]
        memory = vertices * needs.memory
        file = vertices * needs.file * (_COMPACT_FILE_SHARE if self.recipe.compact else 1)
        short = []
        if memory > (within_reach := memory_within_reach()):
            short.append(f"{_size(within_reach)} of memory is available")
        if self.output and file > (free := _free_disk(self.output)):
            short.append(f"{_size(free)} is free on the disk of {self.output.name}")
        if short:
            raise BuildError(
                f"The build will not fit: {subject} {_size(memory)} of memory and a file of "
                f"{_size(file)}, but only {' and '.join(short)}. Make room, take a smaller "
                "extract, or go on regardless with --ignore-estimate (ignore_estimate in Python "
                "and in a rebuild)."
            )


def _free_disk(output: Path) -> float:
    try:
        disk = shutil.disk_usage(output.resolve().parent)
    except OSError:
        return float("inf")  # The write will name the cause.
    # Some network and FUSE file systems report no size at all.
    return disk.free if disk.total else float("inf")


def _size(count: float) -> str:
    for unit, size in (("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if count >= size:
            return f"{count / size:,.1f} {unit}"
    return f"{count:.0f} B"
