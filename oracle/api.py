"""`Oracle`, the library's one entry point."""

import copy
import functools
import os
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from numbers import Integral
from pathlib import Path
from typing import Any, Self

from numpy.typing import ArrayLike

from oracle.base.arrays import Floats, frozen, indexes
from oracle.base.threads import shares_told_to
from oracle.building.recipe import Recipe, check_choice
from oracle.contents import Contents, from_plain, to_plain
from oracle.errors import InvalidRequestError, OracleFileError
from oracle.lists.facility_list import facility_lists
from oracle.options import (
    DEFAULT_CACHE_BYTES,
    Cost,
    Direction,
    Engine,
    Location,
    Metric,
    Profile,
    Progress,
    Texts,
)
from oracle.planning.access import Access, measure_access
from oracle.planning.areas import Areas, draw_isochrones
from oracle.planning.coverage import measure_coverage
from oracle.planning.matrix import Matrix, measure_matrix
from oracle.planning.siting import SitePlan, plan_sites
from oracle.query.answers import answer_junctions, answer_many, answer_one
from oracle.query.bands import Bands
from oracle.query.explanation import explain_query
from oracle.query.finder import Finder
from oracle.query.parts import Parts
from oracle.query.query import NO_OPTIONS, Query, checked_labels, with_options
from oracle.query.scene import Records, Scene
from oracle.query.tiles import Drawing, checked_tile
from oracle.query.trips import Trips
from oracle.query.verify import verify_answers
from oracle.results import (
    Answer,
    Change,
    Coverage,
    Descent,
    Distance,
    Facility,
    FacilityPage,
    FacilityTable,
    Info,
    JunctionTable,
    LabelCount,
    ManyAnswers,
    RoadTile,
)
from oracle.storage import FORMAT_VERSION, read_file, write_file
from oracle.warm_up import run_every_kernel

PathLike = str | os.PathLike[str]


_COVERAGE_METRES = (250.0, 500.0, 1_000.0, 2_000.0, 5_000.0)
_COVERAGE_SECONDS = (120.0, 300.0, 600.0, 900.0, 1_800.0)


class Oracle:
    """Finds the nearest facilities by road. It never changes, and threads may share it.

    Get one from `build`, `from_networkx` or `load`.
    """

    def __init__(
        self,
        contents: Contents,
        recipe: Recipe | None = None,
        cache_bytes: int = DEFAULT_CACHE_BYTES,
    ) -> None:
        self.data_version: str = contents.facts["data_version"]
        """Changes when the roads, the facilities or the build options do, and only then."""
        self.profile: str | None = contents.metric.profile
        """How it travels. None if it was made from a graph."""
        self.recipe = recipe
        """How to build it again. None if it was made from a graph."""
        self._contents = contents
        self._parts = Parts(contents, cache_bytes)
        self._scene, self._drawing = Scene(self._parts), Drawing(contents)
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
        region: str | None = None,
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
        `region`, such as "DE-BY", says whose public holidays hold where the map does not.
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
            region=region,
        ).with_lists(lists)
        progress = progress or _unheard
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
            build_contents(attach_graph(graph, labels, weight), engine, bool(compact), _unheard)
        )

    @classmethod
    def load(
        cls, path: PathLike, *, check: bool = True, cache_bytes: int = DEFAULT_CACHE_BYTES
    ) -> "Oracle":
        """Check a file's checksums and map it. Processes that load one file share its memory.

        `check=False` is for a file that `check_file` has passed, and that nothing can have changed.
        `cache_bytes` bounds what queries keep for later ones, such as the index of a filter.
        """
        if not isinstance(cache_bytes, Integral) or cache_bytes < 0:
            raise InvalidRequestError(f"cache_bytes must be whole, 0 or more, not {cache_bytes!r}.")
        path = Path(path)
        tree, format_version = read_file(path, check)
        try:
            recipe = tree["recipe"] and Recipe.restored(tree["recipe"])
            oracle = cls(from_plain(tree["contents"]), recipe, cache_bytes)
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

    def cost_of(self, value: Cost) -> float:
        """Give a number, or a text such as `15min` or `2km`, in this oracle's metres or seconds.

        Metres stand for a time at 5 km/h. As a limit, only the text heeds ferries and slowed roads.
        """
        return self._contents.metric.cost(value, "A cost")

    @with_options
    def nearest(
        self,
        label: Texts,
        *,
        node: Hashable | None = None,
        lat: float | None = None,
        lon: float | None = None,
        **options: Any,
    ) -> Answer:
        """Find the k nearest facilities with any of the labels, from a node or from a point.

        With `path`, each result is a `RoutedResult`, and with `tags` a `TaggedResult`.
        """
        query = Query.parse("nearest", options)
        scene = self._scene.of(query)
        if scene.at_pace is not None:
            # The index is much faster than the search by time, and most walks meet no ferry.
            answer = answer_one(scene.at_pace.finder(label, query), query, node, lat, lon)
            metres = self._contents.metric.cost(query.max_cost, "max_cost")
            if not self._parts.off_pace.may_be_within(metres, answer.origin):
                return answer
        return answer_one(scene.finder(label, query), query, node, lat, lon)

    @with_options
    def nearest_many(
        self,
        label: Texts,
        *,
        nodes: Iterable[Hashable] | None = None,
        lat: ArrayLike | None = None,
        lon: ArrayLike | None = None,
        k: int | None = None,
        **options: Any,
    ) -> ManyAnswers:
        """Answer as `nearest` does for many origins, in arrays. A bad origin fails alone.

        With `k`, the arrays have a column for each rank.
        """
        query = Query.parse("nearest_many", options if k is None else options | {"k": k})
        finder = self._scene.of(query).finder(label, query)
        return answer_many(finder, query, nodes, lat, lon, by_rank=k is not None)

    def junctions(self) -> JunctionTable:
        """List the origins that `table` answers for."""
        return self._parts.junctions.table()

    @with_options
    def table(self, label: Texts, **options: Any) -> ManyAnswers:
        """Answer as `nearest_many` does for all of `junctions`, in one pass."""
        query = Query.parse("table", options)
        return answer_junctions(self._scene.of(query).finder(label, query), query)

    @with_options
    def distance(self, start: Location, end: Location, **options: Any) -> Distance:
        """Measure the best route between two of: a node, a `(lat, lon)` pair, a facility's id.

        A text that names both is the node; `facility:17` is the facility. With `path`, the result
        is a `RoutedDistance`.
        """
        query = Query.parse("distance", options)
        return Trips(self._scene.of(query)).between(start, end, query)

    @with_options
    def coverage(
        self, label: Texts, within: Cost | Sequence[Cost] | None = None, **options: Any
    ) -> Coverage:
        """Measure the roads that lie within each of some costs of the nearest facility."""
        query, metric = Query.parse("coverage", options), self._contents.metric
        if not metric.has_lengths:
            raise InvalidRequestError("The edges of this graph have no `length` to add up.")
        usual = _COVERAGE_SECONDS if metric.by_time else _COVERAGE_METRES
        bands = _bands(self._scene.of(query), label, query, usual if within is None else within)
        return measure_coverage(bands, query.inbound)

    @with_options
    def road_tile(self, label: Texts | None, zoom: int, x: int, y: int, **options: Any) -> RoadTile:
        """Give the roads of a Web Mercator tile, with their cost to the nearest facility."""
        query, tile = Query.parse("road_tile", options), checked_tile(zoom, x, y)
        if label is None and (query.where or query.private or query.exclude):
            raise InvalidRequestError("where, private and exclude need a label.")
        scene = self._scene.of(query)
        return self._drawing.draw(_finder(scene, label, query), scene.kept, query.inbound, tile)

    @with_options
    def isochrones(
        self,
        costs: Cost | Sequence[Cost],
        *,
        label: Texts | None = None,
        node: Hashable | None = None,
        lat: float | None = None,
        lon: float | None = None,
        direction: Direction | None = None,
        **options: Any,
    ) -> dict[str, Any]:
        """Give the area within each cost of a point, a node or a label's facilities, as GeoJSON.

        Travel is by default `from` a point or node (where can I get to?), and `to` a label (who
        can reach one?). Each feature has its `cost`, and the largest comes first.
        """
        if (label is None) == (node is None and lat is None and lon is None):
            raise InvalidRequestError("Give one of: label, node, or both lat and lon.")
        usual = "from" if label is None else "to"
        query = Query.parse(
            "isochrones", options | {"direction": usual if direction is None else direction}
        )
        bands = Bands(
            self._scene.of(query), lambda scene: _finder(scene, label, query), costs, "costs"
        )
        return draw_isochrones(bands, query, (node, lat, lon))

    @with_options
    def catchments(self, label: Texts, **options: Any) -> dict[str, Any]:
        """Give the area for which each facility is the nearest, as GeoJSON with `id` and `name`."""
        query = Query.parse("catchments", options)
        return Areas(self._scene.of(query).finder(label, query), query).catchments()

    @with_options
    def matrix(
        self,
        origins: Any,
        destinations: Any,
        *,
        progress: Callable[[float], None] | None = None,
        **options: Any,
    ) -> Matrix:
        """Measure as `distance` does from each origin to each destination.

        A side is a list of nodes, `(lat, lon)` pairs and facility ids, an array of the shape
        (n, 2), or a label, which the filters narrow. A place with no road fails alone.
        `progress` is told the share that is done.
        """
        query = Query.parse("matrix", options)
        scene = self._scene.of(query)
        origins, destinations = (_side(scene, side, query) for side in (origins, destinations))
        return measure_matrix(scene.finder_of_none(), query, origins, destinations, progress)

    @with_options
    def access(
        self,
        label: Texts,
        within: Cost | Sequence[Cost],
        *,
        nodes: Iterable[Hashable] | None = None,
        lat: ArrayLike | None = None,
        lon: ArrayLike | None = None,
        weight: ArrayLike | None = None,
        by: Collection[Any] | None = None,
        capacity: str | None = None,
        missing_capacity: float | None = None,
        progress: Callable[[float], None] | None = None,
        **options: Any,
    ) -> Access:
        """Measure how well a label serves people, in all and `by` a value for each row.

        `by` may also be several such columns, as a dict or a table, to group by all at once.
        `capacity` names the tag that gives the two-step floating catchment ratio. A facility that
        lacks it is listed, and has `missing_capacity` or no part in the ratio. `progress` is told
        the share that is done.
        """
        query = Query.parse("access", options)
        scene, place = self._scene.of(query), (nodes, lat, lon)
        return measure_access(
            scene.finder(label, query),
            query,
            _bands(scene, label, query, within),
            place,
            weight,
            by,
            capacity,
            missing_capacity,
            progress or _unheard,
        )

    @with_options
    def best_sites(
        self,
        n: int,
        *,
        nodes: Iterable[Hashable] | None = None,
        lat: ArrayLike | None = None,
        lon: ArrayLike | None = None,
        weight: ArrayLike | None = None,
        label: Texts | None = None,
        candidates: Any = None,
        within: Cost | None = None,
        connect_first: bool = False,
        progress: Callable[[float], None] | None = None,
        **options: Any,
    ) -> SitePlan:
        """Choose n new sites for people at nodes or points, beside the facilities of `label`.

        The plan has the least total travel, or with `within` covers the most people. Having no
        route counts as twice the longest trip, or with `connect_first` as more than all travel.
        `candidates` is as a side of `matrix`, and by default the people's own places. `progress`
        is told the share done.
        """
        query = Query.parse("best_sites", options)
        scene, place = self._scene.of(query), (nodes, lat, lon)
        finder, offered = _finder(scene, label, query), _side(scene, candidates, NO_OPTIONS)
        judge = scene.judging(within)
        return plan_sites(
            finder,
            finder if judge is scene else _finder(judge, label, query),
            query,
            n,
            place,
            weight,
            offered,
            within,
            bool(connect_first),
            progress or _unheard,
        )

    def node_positions(self, nodes: Iterable[Hashable]) -> tuple[Floats, Floats]:
        """Give the latitudes and longitudes of nodes, with NaN for those that are on no road."""
        return self._parts.origins.positions(nodes)

    def labels(self, q: str = "") -> list[LabelCount]:
        """List the labels that contain `q`, best match first and then by number of facilities."""
        return self._scene.directory.labels(q)

    def facilities(self) -> FacilityTable:
        """List all facilities. `ManyAnswers.facility` holds positions in this table."""
        return self._scene.directory.table()

    @with_options
    def find_facilities(
        self,
        label: Texts | None = None,
        *,
        bbox: Sequence[float] | str | None = None,
        limit: int | None = None,
        offset: int = 0,
        **options: Any,
    ) -> FacilityPage:
        """List the facilities that match. `bbox` is west, south, east and north."""
        query, scene = Query.parse("find_facilities", options), self._scene.present()
        if label is None:
            found = scene.directory.everything(query.where, query.private)
        else:
            found = scene.finder(label, query).facilities()
        page = scene.directory.page(found, bbox, limit, offset, query.tags)
        if warnings := scene.directory.warnings(query.where):
            page.warnings = list(warnings)
        return page

    @with_options
    def facility(self, id: str, **options: Any) -> Facility:
        """Look up any facility, a private one too, or raise UnknownFacilityError."""
        query, directory = Query.parse("facility", options), self._scene.directory
        return directory.described(indexes([directory.position(id)]), query.tags)[0]

    def tags(self, facilities: ArrayLike | None = None) -> list[dict[str, str]]:
        """Give the tags, as written, of all facilities or of some positions. -1 has none."""
        return self._scene.directory.tags(facilities)

    def tag_values(self, key: str, facilities: ArrayLike | None = None) -> list[str | None]:
        """Read one key, in any case, of all facilities or of some positions."""
        return self._scene.directory.tag_values(key, facilities)

    @with_options
    def tag_keys(self, label: Texts, **options: Any) -> list[str]:
        """List the keys that the facilities of the labels have, in the order of first use."""
        finder = self._scene.present().finder(label, Query.parse("tag_keys", options))
        return finder.directory.tag_keys(finder.facilities())

    @property
    def live_version(self) -> str | None:
        """Equal wherever the same live changes are in force. None if there are none."""
        return self._scene.present().version

    @property
    def has_road_changes(self) -> bool:
        """Whether roads are closed or slowed, so that queries have to search."""
        return len(self._scene.present().roads.slowdowns.arc) > 0

    def with_facilities(self, put: Any = (), remove: Texts = (), *, strict: bool = True) -> Self:
        """Give an oracle in which facilities are added, moved, retagged or removed.

        Each is a dict of `id` and any of `label`, `lat` and `lon` or `node`, `name` and `tags`.
        Unless `strict`, one that does not fit this map is kept and listed, and not refused.
        """
        return self._showing(self._scene.with_facilities(put, remove, strict))

    def with_roads(self, put: Any = (), remove: Texts = (), *, strict: bool = True) -> Self:
        """Give an oracle in which roads are closed or slowed, or such changes are taken back.

        Each is a dict of `id`, one of `way`, `nodes`, `area` and `speeds`, and any of `speed_kmh`,
        `factor`, `both_ways`, `until` and `profiles`. `road_changes` tells how each fits.
        """
        return self._showing(self._scene.with_roads(put, remove, strict))

    def with_records(
        self,
        facilities: Records | None = None,
        roads: Records | None = None,
        labels: Iterable[str] = (),
    ) -> Self:
        """Replay stored changes: by id, the `record` of a `Change`, or None to drop it.

        `labels` are known from then on, whether or not anything carries them.
        """
        return self._showing(self._scene.with_records(facilities or {}, roads or {}, labels))

    def facility_changes(self, ids: Texts | None = None) -> list[Change]:
        """List the changes to facilities, or those of some ids."""
        return self._scene.facility_changes(ids)

    def road_changes(self, ids: Texts | None = None) -> list[Change]:
        """List the road changes that are in force, or those of some ids."""
        return self._scene.present().road_changes(ids)

    def _showing(self, scene: Scene) -> Self:
        other = object.__new__(type(self))
        vars(other).update(vars(self), _scene=scene)
        return other

    @with_options
    def explain(
        self,
        label: str,
        *,
        node: Hashable | None = None,
        lat: float | None = None,
        lon: float | None = None,
        **options: Any,
    ) -> list[Descent]:
        """Show the regions that the planar engine visits, and all the candidates in them."""
        if self.live_version:
            raise InvalidRequestError("The planar index knows no live changes: ask without them.")
        query, parts = Query.parse("explain", options), self._parts
        phantom, _ = parts.origins.one(node, lat, lon, query.radius, query.inbound)
        targets = parts.labels.select(checked_labels(label))
        return [
            each for one in targets for each in explain_query(parts, one, phantom, query.inbound)
        ]

    def verify(self, samples: int = 200, seed: int = 0) -> int:
        """Check large labels at every vertex, then count samples; or raise VerificationError."""
        if samples < 1:
            raise InvalidRequestError(f"samples must be 1 or more, not {samples}.")
        return verify_answers(self._parts, samples, seed)

    def warm_up(self) -> None:
        """Load or compile all that queries need, so that no query has to wait for it."""
        run_every_kernel(self._parts)

    def __reduce__(self) -> tuple[Any, ...]:
        """An oracle that was loaded travels as its path and version, and any other in full."""
        if any(records := self._scene.records()):
            return Oracle.with_records, (self._showing(Scene(self._parts)), *records)
        budget = self._parts.cache.budget
        if self._file is None:
            return _rebuilt, (to_plain(self._contents), self.recipe, budget)
        return _reopened, (self._file, self.data_version, budget)

    def __repr__(self) -> str:
        facts = self._contents.facts
        return (
            f"<Oracle {self.data_version}: {facts['vertices']:,} vertices, "
            f"{facts['facilities']:,} facilities, {facts['engine']} engine>"
        )


def _finder(scene: Scene, label: Texts | None, query: Query) -> Finder:
    return scene.finder_of_none() if label is None else scene.finder(label, query)


def _bands(scene: Scene, label: Texts, query: Query, within: Any) -> Bands:
    return Bands(scene, lambda judge: judge.finder(label, query), within, "within")


def _side(scene: Scene, given: Any, query: Query) -> Any:
    """Where a list of places may stand, a text is a label."""
    return scene.finder(given, query) if isinstance(given, str) else given


def _paths(given: Iterable[PathLike | Iterable[PathLike]]) -> tuple[Path, ...]:
    """Take `build(a, b)` and `build([a, b])` alike."""
    groups = ([item] if isinstance(item, str | os.PathLike) else item for item in given)
    return tuple(Path(path) for group in groups for path in group)


@functools.lru_cache(maxsize=2)
def _reopened(path: Path, data_version: str, cache_bytes: int = DEFAULT_CACHE_BYTES) -> Oracle:
    """A worker is sent the oracle with each task, and should check the file only once."""
    oracle = Oracle.load(path, cache_bytes=cache_bytes)
    if oracle.data_version != data_version:
        raise OracleFileError(
            f"{path} holds the version {oracle.data_version}, not the {data_version} that was "
            "asked for. It was replaced, or this machine has another file under that name."
        )
    return oracle


def _rebuilt(
    plain: dict[str, Any], recipe: Recipe | None, cache_bytes: int = DEFAULT_CACHE_BYTES
) -> Oracle:
    return Oracle(frozen(from_plain(plain)), recipe, cache_bytes)


def _unheard(progress: object) -> None:
    pass
