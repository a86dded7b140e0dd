"""`Oracle`, the library's one entry point."""

import copy
import functools
import os
from collections.abc import Callable, Hashable, Iterable, Mapping
from pathlib import Path
from typing import Any

from oracle.base.arrays import frozen
from oracle.base.threads import shares_told_to
from oracle.building.recipe import Recipe, check_choice
from oracle.contents import Contents, from_plain, to_plain
from oracle.errors import InvalidRequestError, OracleFileError
from oracle.lists.facility_list import facility_lists
from oracle.live import changing
from oracle.live.scene import Scene
from oracle.live.shared import Shared
from oracle.live.warm_up import run_live_kernels
from oracle.methods.areas import AreaQuestions
from oracle.methods.changes import Changes
from oracle.methods.listing import Listing
from oracle.methods.matrices import Matrices
from oracle.methods.questions import Questions
from oracle.methods.siting import Siting
from oracle.options import DEFAULT_RADIUS_M, Direction, Engine, Metric, Profile, Progress
from oracle.planning.matrix.warm_up import run_matrix_kernels
from oracle.query.arguments import is_inbound
from oracle.query.explanation import explain_query
from oracle.query.parts import Parts
from oracle.query.verification.checking import verify_answers
from oracle.query.warm_up import run_every_kernel
from oracle.results import (
    Descent,
    Info,
)
from oracle.storage import FORMAT_VERSION, read_file, write_file

PathLike = str | os.PathLike[str]


class Oracle(Questions, AreaQuestions, Matrices, Siting, Listing, Changes):
    """Finds the nearest facilities by road. It never changes, and threads may share it.

    Get one from `build`, `from_networkx` or `load`.
    """

    def __init__(self, contents: Contents, recipe: Recipe | None = None) -> None:
        self.data_version: str = contents.facts["data_version"]
        """Changes when the roads, the facilities or the build options do, and only then."""
        self.profile: str | None = contents.facts["profile"]
        """How it travels. None if it was made from a graph."""
        self.recipe = recipe
        """How to build it again. None if it was made from a graph."""
        self._contents = contents
        self._parts = Parts(contents)
        self._costs = self._parts.costs
        self._scene = Scene(Shared(self._parts))
        self._file: Path | None = None
        self._format_version = FORMAT_VERSION

    @classmethod
    def build(
        cls,
        *sources: PathLike | Iterable[PathLike],
        profile: Profile = "walk",
        metric: Metric | None = None,
        engine: Engine = "auto",
        facilities: Any = None,
        map_facilities: bool = True,
        categories: PathLike | None = None,
        place: str | None = None,
        compact: bool = False,
        progress: Progress | None = None,
        stage_progress: Callable[[float], None] | None = None,
        room_for: PathLike | None = None,
        ignore_estimate: bool = False,
    ) -> "Oracle":
        """Build from map files, from the download of a named `place`, or from both.

        The metric is by default distance for `walk`, else time. `facilities` is a list of your
        own places, or several: each a file, a table in memory or a `FacilityList`.
        `map_facilities=False` keeps only those. `categories` is a TOML file of your own labels.
        `compact` trades speed for a smaller file. `progress` is told each stage's name, and
        `stage_progress` the share done of a long one. Unless `ignore_estimate`, BuildError comes
        early if memory will not do, or the disk of `room_for`, the path that you will save to.
        """
        # A server starts sooner without the modules that only a build needs.
        from oracle.building.estimate import Estimate
        from oracle.building.indexing import build_contents
        from oracle.building.maps import attach_map

        lists = facility_lists(facilities)
        category_file = None if categories is None else Path(categories)
        recipe = Recipe(
            _paths(sources),
            profile,
            metric,
            engine,
            (),
            category_file,
            place,
            bool(compact),
            map_facilities=bool(map_facilities),
        ).with_lists(lists)
        progress = progress or _no_progress
        file = None if room_for is None else Path(room_for)
        estimate = None if ignore_estimate else Estimate(recipe, file)
        with shares_told_to(stage_progress):
            attached = attach_map(recipe, progress, lists, estimate)
            contents = build_contents(attached, engine, recipe.compact, progress)
        return cls(contents, recipe.absolute())

    @classmethod
    def from_networkx(
        cls,
        graph: Any,
        labels: Mapping[Any, Iterable[str] | str],
        weight: str = "length",
        engine: Engine = "auto",
        *,
        compact: bool = False,
    ) -> "Oracle":
        """Build from a graph, with a facility at each labelled node. Costs are kept to 0.01."""
        from oracle.building.indexing import build_contents
        from oracle.ingest.graphs import attach_graph

        check_choice("engine", engine, Engine)
        return cls(
            build_contents(attach_graph(graph, labels, weight), engine, bool(compact), _no_progress)
        )

    @classmethod
    def load(cls, path: PathLike, *, check: bool = True) -> "Oracle":
        """Check a file's checksums and map it. Processes that load one file share its memory.

        `check=False` is for a file that `check_file` has passed, and that nothing can have changed.
        """
        path = Path(path)
        tree, format_version = read_file(path, check)
        try:
            recipe = tree["recipe"] and Recipe.restored(tree["recipe"])
            oracle = cls(from_plain(tree["contents"]), recipe)
        except (LookupError, TypeError, ValueError, AttributeError) as error:
            raise OracleFileError(f"{path} was not written by Nearmost: {error!r}.") from error
        oracle._file, oracle._format_version = path.absolute(), format_version
        return oracle

    def save(self, path: PathLike) -> None:
        """Write the file whole, or leave the path as it was."""
        if self.live_version:
            raise OracleFileError("A file holds no live changes: save the oracle without them.")
        recipe = self.recipe and self.recipe.stored()
        write_file(Path(path), {"recipe": recipe, "contents": to_plain(self._contents)})

    @property
    def info(self) -> Info:
        """The facts of the build."""
        facts = copy.deepcopy(self._contents.facts)
        files = self.recipe.files if self.recipe else ()
        # A name that is not UTF-8 could not be sent as JSON.
        names = [os.fsencode(file.name).decode(errors="replace") for file in files]
        inputs = {"sources": names, "place": self.recipe and self.recipe.place}
        return (
            {"notes": [], "lists": []} | facts | inputs | {"format_version": self._format_version}
        )

    def explain(
        self,
        label: str,
        *,
        node: Hashable | None = None,
        lat: float | None = None,
        lon: float | None = None,
        radius: float = DEFAULT_RADIUS_M,
        direction: Direction = "to",
    ) -> list[Descent]:
        """Show the regions that the planar engine visits, and all the candidates in them."""
        if self.live_version:
            raise InvalidRequestError("The planar index knows no live changes: ask without them.")
        inbound = is_inbound(direction)
        phantoms, _ = self._parts.origins.one(node, lat, lon, radius, inbound)
        parts = (self._contents, self._parts.search.distances, self._parts.answers)
        targets = self._parts.labels.select(label).targets
        return [
            each for target in targets for each in explain_query(*parts, target, phantoms, inbound)
        ]

    def verify(self, samples: int = 200, seed: int = 0) -> int:
        """Check large labels at every vertex, then count samples; or raise VerificationError."""
        if samples < 1:
            raise InvalidRequestError(f"samples must be 1 or more, not {samples}.")
        parts = (self._parts.labels, self._parts.origins, self._parts.search)
        return verify_answers(self._contents, *parts, samples, seed)

    def warm_up(self) -> None:
        """Load or compile all that queries need, so that no query has to wait for it."""
        self._parts.labels.prepare()
        run_every_kernel(self._parts)
        run_live_kernels(self._scene.shared)
        run_matrix_kernels(Scene(self._scene.shared))

    def __reduce__(self) -> tuple[Any, ...]:
        """An oracle that was loaded travels as its path and version, and any other in full."""
        if any(records := changing.records_of(self._scene)):
            return Oracle.with_records, (self._showing(Scene(self._scene.shared)), *records)
        if self._file is None:
            return _rebuilt, (to_plain(self._contents), self.recipe)
        return _reopened, (self._file, self.data_version)

    def __repr__(self) -> str:
        facts = self._contents.facts
        return (
            f"<Oracle {self.data_version}: {facts['vertices']:,} vertices, "
            f"{facts['facilities']:,} facilities, {facts['engine']} engine>"
        )


def _paths(given: Iterable[PathLike | Iterable[PathLike]]) -> tuple[Path, ...]:
    """Take `build(a, b)` and `build([a, b])` alike."""
    groups = ([item] if isinstance(item, str | os.PathLike) else item for item in given)
    return tuple(Path(path) for group in groups for path in group)


@functools.lru_cache(maxsize=2)
def _reopened(path: Path, data_version: str) -> Oracle:
    """A worker is sent the oracle with each task, and should check the file only once."""
    oracle = Oracle.load(path)
    if oracle.data_version != data_version:
        raise OracleFileError(
            f"{path} holds the version {oracle.data_version}, not the {data_version} that was "
            "asked for. It was replaced, or this machine has another file under that name."
        )
    return oracle


def _rebuilt(plain: dict[str, Any], recipe: Recipe | None) -> Oracle:
    return Oracle(frozen(from_plain(plain)), recipe)


def _no_progress(stage: str) -> None:
    pass
