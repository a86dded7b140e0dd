"""`Oracle`, the library's one entry point."""

import copy
import functools
import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from oracle.base.arrays import frozen
from oracle.building.recipe import Recipe, check_choice
from oracle.contents import Contents, from_plain, to_plain
from oracle.errors import InvalidRequestError, OracleFileError
from oracle.lists.facility_list import facility_lists
from oracle.live import changing
from oracle.live.scene import Scene
from oracle.live.shared import Shared
from oracle.live.warm_up import run_live_kernels
from oracle.options import DEFAULT_RADIUS_M, Cost, Direction, Engine, Metric, Profile, Progress
from oracle.query.arguments import checked_k, is_inbound
from oracle.query.batches import answer_batch, answer_junctions, batch_of
from oracle.query.coverage import DEFAULT_METRES, DEFAULT_SECONDS, coverage_bands
from oracle.query.explanation import explain_query
from oracle.query.parts import Parts
from oracle.query.tiles import checked_tile
from oracle.query.verification import verify_answers
from oracle.query.warm_up import run_every_kernel
from oracle.results import (
    Answer,
    Change,
    Coverage,
    Descent,
    Distance,
    Facility,
    FacilityPage,
    FacilityTable,
    Floats,
    Info,
    JunctionTable,
    LabelCount,
    ManyAnswers,
    RoadTile,
)
from oracle.storage import FORMAT_VERSION, read_file, write_file

PathLike = str | os.PathLike[str]
Location = Hashable | Sequence[float]
Texts = str | Sequence[str]
When = str | datetime


class Oracle:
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
    ) -> "Oracle":
        """Build from map files, from the download of a named `place`, or from both.

        The metric is by default distance for `walk`, else time. `facilities` is a list of your
        own places, or several: each a file, a table in memory or a `FacilityList`.
        `map_facilities=False` keeps only those. `categories` is a TOML file of your own labels.
        `compact` trades speed for a smaller file.
        """
        # A server starts sooner without the modules that only a build needs.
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
        attached = attach_map(recipe, progress, lists)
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
        from oracle.ingest.graphs.attaching import attach_graph

        check_choice("engine", engine, Engine)
        return cls(
            build_contents(attach_graph(graph, labels, weight), engine, bool(compact), _no_progress)
        )

    @classmethod
    def load(cls, path: PathLike) -> "Oracle":
        """Check a file's checksums and map it. Processes that load one file share its memory."""
        path = Path(path)
        tree, format_version = read_file(path)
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

    @property
    def live_version(self) -> str | None:
        """Equal wherever the same live changes are in force. None if there are none."""
        return self._scene.present().version

    def with_facilities(
        self, put: Any = (), remove: Texts = (), *, strict: bool = True
    ) -> "Oracle":
        """Give an oracle in which facilities are added, moved, retagged or removed.

        Each is a dict of `id` and any of `label`, `lat` and `lon` or `node`, `name` and `tags`.
        Unless `strict`, one that does not fit this map is kept and listed, and not refused.
        """
        return self._showing(changing.with_facilities(self._scene, put, remove, strict))

    def with_roads(self, put: Any = (), remove: Texts = (), *, strict: bool = True) -> "Oracle":
        """Give an oracle in which roads are closed or slowed, or such changes are taken back.

        Each is a dict of `id`, one of `way`, `nodes`, `area` and `speeds`, and any of `speed_kmh`,
        `factor`, `both_ways`, `until` and `profiles`. `road_changes` tells how each fits.
        """
        return self._showing(changing.with_roads(self._scene, put, remove, strict))

    def with_records(
        self,
        facilities: changing.Records | None = None,
        roads: changing.Records | None = None,
        labels: Iterable[str] = (),
    ) -> "Oracle":
        """Replay stored changes: by id, the `record` of a `Change`, or None to drop it.

        `labels` are known from then on, whether or not anything carries them.
        """
        return self._showing(
            changing.with_records(self._scene, facilities or {}, roads or {}, labels)
        )

    def facility_changes(self, ids: Texts | None = None) -> list[Change]:
        """List the changes to facilities, or those of some ids."""
        return changing.facility_changes(self._scene, ids)

    def road_changes(self, ids: Texts | None = None) -> list[Change]:
        """List the road changes that are in force, or those of some ids."""
        return changing.road_changes(self._scene.present(), ids)

    def _showing(self, scene: Scene) -> "Oracle":
        other = object.__new__(type(self))
        vars(other).update(vars(self), _scene=scene)
        return other

    def labels(self, q: str = "") -> list[LabelCount]:
        """List the labels that contain `q`, best match first and then by number of facilities."""
        return self._scene.directory.labels(q)

    def facilities(self) -> FacilityTable:
        """List all facilities. `ManyAnswers.facility` holds positions in this table."""
        return self._scene.directory.table()

    def cost_of(self, value: Cost) -> float:
        """Give a number, or a text such as `15min` or `2km`, in this oracle's metres or seconds."""
        return self._costs.number(value, "A cost")

    def find_facilities(
        self,
        label: Texts | None = None,
        *,
        bbox: Sequence[float] | str | None = None,
        where: Texts | Mapping[str, str] = (),
        private: bool = False,
        tags: bool = False,
        limit: int | None = None,
        offset: int = 0,
    ) -> FacilityPage:
        """List the facilities that match. `bbox` is west, south, east and north."""
        scene = self._scene.present()
        if label is None:
            found = scene.directory.everything(where, private)
        else:
            found = scene.finder(label, where, private).facilities()
        return scene.stamped(scene.directory.page(found, bbox, limit, offset, tags))

    def facility(self, id: str, *, tags: bool = False) -> Facility:
        """Look up any facility, a private one too, or raise UnknownFacilityError."""
        return self._scene.directory.one(id, tags)

    def tags(self, facilities: ArrayLike | None = None) -> list[dict[str, str]]:
        """Give the tags, as written, of all facilities or of some positions. -1 has none."""
        return self._scene.directory.tags(facilities)

    def tag_values(self, key: str, facilities: ArrayLike | None = None) -> list[str | None]:
        """Read one key, in any case, of all facilities or of some positions."""
        return self._scene.directory.tag_values(key, facilities)

    def tag_keys(
        self, label: Texts, *, where: Texts | Mapping[str, str] = (), private: bool = False
    ) -> list[str]:
        """List the keys that the facilities of the labels have, in the order of first use."""
        return self._scene.directory.tag_keys(
            self._scene.finder(label, where, private).facilities()
        )

    def nearest(
        self,
        label: Texts,
        *,
        node: Hashable | None = None,
        lat: float | None = None,
        lon: float | None = None,
        k: int = 1,
        max_cost: Cost | None = None,
        direction: Direction = "to",
        where: Texts | Mapping[str, str] = (),
        private: bool = False,
        path: bool = False,
        tags: bool = False,
        radius: float = DEFAULT_RADIUS_M,
        open_at: When | None = None,
        leave_at: When | None = None,
        include: Texts | None = None,
        exclude: Texts | None = None,
        avoid: Any = None,
    ) -> Answer:
        """Find the k nearest facilities with any of the labels, from a node or from a point.

        `direction="from"` travels from the facility. Every `where`, such as `fee=no` or `beds>=10`,
        must hold. `radius` is how far a point may lie from a road, in metres. With `path`,
        each result is a `RoutedResult`. `private` lets in places that are private or closed.
        With `tags`, each is a `TaggedResult`.

        `open_at` is a time, "now", or "arrival" after leaving now or at `leave_at`. Only open
        places then count, and those whose status is in `include`. `exclude` leaves out some ids,
        and `avoid` closes the roads in a GeoJSON polygon or a box.
        """
        k, inbound, limit = checked_k(k), is_inbound(direction), self._costs.weight_limit(max_cost)
        scene = self._scene if avoid is None else self._scene.avoiding(avoid)
        finder = scene.finder(label, where, private, open_at, leave_at, include, exclude)
        return finder.answer((node, lat, lon, radius), k, inbound, limit, path, tags)

    def nearest_many(
        self,
        label: Texts,
        *,
        nodes: Iterable[Hashable] | None = None,
        lat: ArrayLike | None = None,
        lon: ArrayLike | None = None,
        k: int | None = None,
        max_cost: Cost | None = None,
        direction: Direction = "to",
        where: Texts | Mapping[str, str] = (),
        private: bool = False,
        radius: float = DEFAULT_RADIUS_M,
        open_at: When | None = None,
        leave_at: When | None = None,
        include: Texts | None = None,
        exclude: Texts | None = None,
        avoid: Any = None,
    ) -> ManyAnswers:
        """Answer as `nearest` does for many origins, in arrays. A bad origin fails alone."""
        k = None if k is None else checked_k(k)
        inbound, limit = is_inbound(direction), self._costs.weight_limit(max_cost)
        scene = self._scene.avoiding(avoid)
        finder = scene.finder(label, where, private, open_at, leave_at, include, exclude)
        batch = batch_of(self._parts.origins, nodes, lat, lon, radius, inbound)
        return scene.stamped(answer_batch(batch, finder, k, inbound, limit))

    def junctions(self) -> JunctionTable:
        """List the origins that `table` answers for."""
        return self._parts.junctions.table()

    def table(
        self,
        label: Texts,
        *,
        max_cost: Cost | None = None,
        direction: Direction = "to",
        where: Texts | Mapping[str, str] = (),
        private: bool = False,
        open_at: When | None = None,
        leave_at: When | None = None,
        include: Texts | None = None,
        exclude: Texts | None = None,
        avoid: Any = None,
    ) -> ManyAnswers:
        """Answer as `nearest_many` does for all of `junctions`, in one pass."""
        inbound, limit = is_inbound(direction), self._costs.weight_limit(max_cost)
        scene = self._scene.avoiding(avoid)
        finder = scene.finder(label, where, private, open_at, leave_at, include, exclude)
        return scene.stamped(answer_junctions(finder, inbound, limit))

    def coverage(
        self,
        label: Texts,
        within: Cost | Sequence[Cost] | None = None,
        *,
        direction: Direction = "to",
        where: Texts | Mapping[str, str] = (),
        private: bool = False,
        open_at: When | None = None,
        include: Texts | None = None,
        exclude: Texts | None = None,
        avoid: Any = None,
    ) -> Coverage:
        """Measure the roads that lie within each of some costs of the nearest facility."""
        network, inbound = self._contents.network, is_inbound(direction)
        if not self._contents.facts["has_lengths"]:
            raise InvalidRequestError("The edges of this graph have no `length` to add up.")
        usual = DEFAULT_SECONDS if network.by_time else DEFAULT_METRES
        costs = self._costs.bands(usual if within is None else within)
        scene = self._scene.avoiding(avoid)
        finder = scene.finder(label, where, private, open_at, None, include, exclude)
        bands = coverage_bands(network, finder.field(inbound), costs)
        return scene.stamped(Coverage(finder.shown, *bands, self.data_version))

    def road_tile(
        self,
        label: Texts | None,
        zoom: int,
        x: int,
        y: int,
        *,
        direction: Direction = "to",
        open_at: When | None = None,
        include: Texts | None = None,
        avoid: Any = None,
    ) -> RoadTile:
        """Give the roads of a Web Mercator tile, with their cost to the nearest facility."""
        tile, inbound, scene = (
            checked_tile(zoom, x, y),
            is_inbound(direction),
            self._scene.avoiding(avoid),
        )
        finder = (
            scene.finder_of_none()
            if label is None
            else scene.finder(label, (), False, open_at, None, include)
        )
        return scene.shared.drawing.draw(finder, scene.directory, inbound, tile)

    def distance(
        self,
        start: Location,
        end: Location,
        *,
        radius: float = DEFAULT_RADIUS_M,
        path: bool = False,
        avoid: Any = None,
    ) -> Distance:
        """Measure the best route between two of: a node, a `(lat, lon)` pair, a facility's id.

        A text that names both is the node; `facility:17` is the facility. With `path`, the result
        is a `RoutedDistance`.
        """
        scene = self._scene.avoiding(avoid)
        return scene.stamped(scene.trips.between(start, end, radius, path))

    def node_positions(self, nodes: Iterable[Hashable]) -> tuple[Floats, Floats]:
        """Give the latitudes and longitudes of nodes, with NaN for those that are on no road."""
        return self._parts.origins.positions(nodes)

    def explain(
        self,
        label: str,
        *,
        node: Hashable | None = None,
        lat: float | None = None,
        lon: float | None = None,
        radius: float = DEFAULT_RADIUS_M,
    ) -> list[Descent]:
        """Show the regions that the planar engine visits, and the candidates that it scores."""
        if self.live_version:
            raise InvalidRequestError("The planar index knows no live changes: ask without them.")
        spots, _ = self._parts.origins.one(node, lat, lon, radius, inbound=False)
        parts = (self._contents, self._parts.search.distances, self._parts.answers)
        targets = self._parts.labels.select(label).targets
        return [descent for target in targets for descent in explain_query(*parts, target, spots)]

    def verify(self, samples: int = 200, seed: int = 0) -> int:
        """Compare sampled answers with Dijkstra's and count them, or raise VerificationError."""
        if samples < 1:
            raise InvalidRequestError(f"samples must be 1 or more, not {samples}.")
        parts = (self._parts.labels, self._parts.origins, self._parts.search)
        return verify_answers(self._contents, *parts, samples, seed)

    def warm_up(self) -> None:
        """Load or compile all that queries need, so that no query has to wait for it."""
        self._parts.labels.prepare()
        run_every_kernel(self._parts)
        run_live_kernels(self._scene.shared)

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
