"""Stops a build early if its memory or its file will not fit."""

import shutil
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from oracle.base.memory import memory_within_reach
from oracle.building.needs import COMPACT_FILE_SHARE, MOST_PBF_BYTES_PER_VERTEX, PER_VERTEX
from oracle.building.recipe import Recipe
from oracle.errors import BuildError
from oracle.network.map_data import Roads


@dataclass(frozen=True)
class Estimate:
    """Each check knows more than the one before. The first two err on the low side."""

    recipe: Recipe
    output: Path | None
    """Where the file will go, if that is known."""

    def check_files(self, sources: Iterable[Path]) -> None:
        size = sum(path.stat().st_size for path in sources if path.suffix.lower() == ".pbf")
        self._check(size // MOST_PBF_BYTES_PER_VERTEX, False, f"{_size(size)} of PBF need at least")

    def check_roads(self, roads: Roads) -> None:
        degree = np.bincount(np.concatenate([roads.tail, roads.head]))
        count = int(np.count_nonzero((degree > 0) & (degree != 2)))
        directed = not (roads.forward_kmh.all() and roads.backward_kmh.all())
        self._check(count, directed, f"{count:,} junctions and dead ends need at least")

    def check_network(self, vertices: int, directed: bool) -> None:
        self._check(vertices, directed, f"{vertices:,} vertices need about")

    def _check(self, vertices: int, directed: bool, subject: str) -> None:
        # `auto` takes hubs for any large map.
        needs = PER_VERTEX["planar" if self.recipe.engine == "planar" else "hubs", directed]
        memory = vertices * needs.memory
        file = vertices * needs.file * (COMPACT_FILE_SHARE if self.recipe.compact else 1)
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
