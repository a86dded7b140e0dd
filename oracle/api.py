"""`Oracle`, the library's one entry point."""

import copy
import functools
import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from oracle.base.arrays import frozen
from oracle.building.recipe import Recipe, check_choice
from oracle.contents import Contents, from_plain, to_plain
from oracle.errors import InvalidRequestError, OffNetworkError, OracleFileError
from oracle.lists.facility_list import facility_lists
from oracle.network.weights import UNREACHABLE
from oracle.options import DEFAULT_RADIUS_M, Cost, Direction, Engine, Metric, Profile, Progress
from oracle.query.answers import Answers
from oracle.query.arguments import checked_k, is_inbound
from oracle.query.batches import answer_batch, batch_of
from oracle.query.costs import Costs
from oracle.query.coverage import DEFAULT_METRES, DEFAULT_SECONDS, coverage_bands
from oracle.query.directory import Directory
from oracle.query.drawing import Drawing
from oracle.query.explanation import explain_query
from oracle.query.inside import Inside
from oracle.query.junctions import Junctions
from oracle.query.labels import Labels
from oracle.query.origins import Origins
from oracle.query.routes import Routes
from oracle.query.search import Search
from oracle.query.tags import Tags
from oracle.query.tiles import checked_tile
from oracle.query.trips import Trips
from oracle.query.verification import verify_answers
from oracle.query.warm_up import run_every_kernel
from oracle.results import (
    Answer,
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


class Oracle:
    """Finds the nearest facilities by road. It never changes, and threads may share it.

    Get one from `build`, `from_networkx` or `load`.
    """

    def __init__(self, contents: Contents, recipe: Recipe | None = None) -> None:
        self.data_version: str = contents.facts["data_version"]
        """Changes when the roads, the facilities or the build options do, and only then."""
        self.recipe = recipe
        """How to build it again. None if it was made from a graph."""
        self._contents = contents
        self._tags = Tags(contents.catalog)
        self._labels = Labels(contents.catalog, contents.sites, self._tags)
        self._costs = Costs(contents.facts)
        self._origins = Origins(contents)
        self._search = Search(contents)
        self._inside = Inside(contents)
        self._answers = Answers(contents)
        self._junctions = Junctions(contents, self._origins)
        self._file: Path | None = None
        self._format_version = FORMAT_VERSION
        self._routes = Routes(contents, self._search.hubs)
        self._drawing = Drawing(contents, self._search, self._inside, self._answers.facilities)
        self._directory = Directory(contents, self._labels, self._tags)
        finders = (self._origins, self._directory, self._labels, self._search, self._inside)
        self._trips = Trips(contents, *finders, self._routes, self._answers)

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

    def labels(self, q: str = "") -> list[LabelCount]:
        """List the labels that contain `q`, best match first and then by number of facilities."""
        return self._labels.search(q)

    def facilities(self) -> FacilityTable:
        """List all facilities. `ManyAnswers.facility` holds positions in this table."""
        return self._answers.facilities()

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
        found = self._directory.matching(label, bbox, where, private)
        return self._directory.page(found, limit, offset, tags)

    def facility(self, id: str, *, tags: bool = False) -> Facility:
        """Look up any facility, a private one too, or raise UnknownFacilityError."""
        return self._directory.one(id, tags)

    def tags(self, facilities: ArrayLike | None = None) -> list[dict[str, str]]:
        """Give the tags, as written, of all facilities or of some positions. -1 has none."""
        return self._tags.of_many(facilities)

    def tag_values(self, key: str, facilities: ArrayLike | None = None) -> list[str | None]:
        """Read one key, in any case, of all facilities or of some positions."""
        return self._tags.values(key, facilities)

    def tag_keys(
        self, label: Texts, *, where: Texts | Mapping[str, str] = (), private: bool = False
    ) -> list[str]:
        """List the keys that the facilities of the labels have, in the order of first use."""
        return self._tags.keys(self._labels.facilities_of(label, where, private))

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
    ) -> Answer:
        """Find the k nearest facilities with any of the labels, from a node or from a point.

        `direction="from"` travels from the facility. Every `where`, such as `fee=no` or `beds>=10`,
        must hold. `radius` is how far a point may lie from a road, in metres. With `path`,
        each result is a `RoutedResult`. `private` lets in places that are private or closed.
        With `tags`, each is a `TaggedResult`.
        """
        k, inbound, limit = checked_k(k), is_inbound(direction), self._costs.weight_limit(max_cost)
        shown, targets = self._labels.select(label, where, private)
        try:
            spots, origin = self._origins.one(node, lat, lon, radius, inbound)
        except OffNetworkError:
            if (placed := self._inside.off_road(targets, lat, lon)) is None:
                raise
            spots, origin = placed
        found = self._search.nearest_of_one(targets, spots, k, inbound, limit)
        self._inside.offer_origin(targets, origin, spots, found)
        results = self._answers.results(found)
        if path:
            results = self._routes.routed(results, found, origin, spots, inbound)
        if tags:
            results = self._tags.added_to(
                results, self._contents.sites.facility[found.site[: len(results)]]
            )
        return Answer(shown, origin, results, self.data_version)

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
    ) -> ManyAnswers:
        """Answer as `nearest` does for many origins, in arrays. A bad origin fails alone."""
        k = None if k is None else checked_k(k)
        inbound, limit = is_inbound(direction), self._costs.weight_limit(max_cost)
        targets = self._labels.select(label, where, private).targets
        return answer_batch(
            batch_of(self._origins, nodes, lat, lon, radius, inbound),
            k,
            lambda spots: self._search.nearest(targets, spots, k or 1, inbound, limit),
            self._answers,
            self._inside,
            targets,
        )

    def junctions(self) -> JunctionTable:
        """List the origins that `table` answers for."""
        return self._junctions.table()

    def table(
        self,
        label: Texts,
        *,
        max_cost: Cost | None = None,
        direction: Direction = "to",
        where: Texts | Mapping[str, str] = (),
        private: bool = False,
    ) -> ManyAnswers:
        """Answer as `nearest_many` does for all of `junctions`, in one pass."""
        inbound, limit = is_inbound(direction), self._costs.weight_limit(max_cost)
        targets = self._labels.select(label, where, private).targets
        found = self._search.every_vertex(targets, inbound, limit)
        vertices, rows = self._junctions.vertices, self._junctions.searched(inbound)
        found, rows = self._inside.at_vertices(targets, vertices, found, rows)
        many = self._answers.empty_batch(len(vertices), None)
        self._answers.fill(many, slice(None), found, rows)
        return many

    def coverage(
        self,
        label: Texts,
        within: Cost | Sequence[Cost] | None = None,
        *,
        direction: Direction = "to",
        where: Texts | Mapping[str, str] = (),
        private: bool = False,
    ) -> Coverage:
        """Measure the roads that lie within each of some costs of the nearest facility."""
        network, inbound = self._contents.network, is_inbound(direction)
        if not self._contents.facts["has_lengths"]:
            raise InvalidRequestError("The edges of this graph have no `length` to add up.")
        usual = DEFAULT_SECONDS if network.by_time else DEFAULT_METRES
        costs = self._costs.bands(usual if within is None else within)
        shown, targets = self._labels.select(label, where, private)
        weights = self._search.every_vertex(targets, inbound, UNREACHABLE).weight
        bands = coverage_bands(network, weights, inbound, costs, self._inside.edges(targets))
        return Coverage(shown, *bands, self.data_version)

    def road_tile(
        self, label: Texts | None, zoom: int, x: int, y: int, *, direction: Direction = "to"
    ) -> RoadTile:
        """Give the roads of a Web Mercator tile, with their cost to the nearest facility."""
        tile, inbound = checked_tile(zoom, x, y), is_inbound(direction)
        targets = () if label is None else self._labels.select(label).targets
        return self._drawing.draw(targets, inbound, tile)

    def distance(
        self,
        start: Location,
        end: Location,
        *,
        radius: float = DEFAULT_RADIUS_M,
        path: bool = False,
    ) -> Distance:
        """Measure the best route between two of: a node, a `(lat, lon)` pair, a facility's id.

        A text that names both is the node; `facility:17` is the facility. With `path`, the result
        is a `RoutedDistance`.
        """
        return self._trips.between(start, end, radius, path)

    def node_positions(self, nodes: Iterable[Hashable]) -> tuple[Floats, Floats]:
        """Give the latitudes and longitudes of nodes, with NaN for those that are on no road."""
        return self._origins.positions(nodes)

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
        spots, _ = self._origins.one(node, lat, lon, radius, inbound=False)
        parts = (self._contents, self._search.distances, self._answers)
        targets = self._labels.select(label).targets
        return [descent for target in targets for descent in explain_query(*parts, target, spots)]

    def verify(self, samples: int = 200, seed: int = 0) -> int:
        """Compare sampled answers with Dijkstra's and count them, or raise VerificationError."""
        if samples < 1:
            raise InvalidRequestError(f"samples must be 1 or more, not {samples}.")
        parts = (self._labels, self._origins, self._search)
        return verify_answers(self._contents, *parts, samples, seed)

    def warm_up(self) -> None:
        """Load or compile all that queries need, so that no query has to wait for it."""
        self._labels.prepare()
        run_every_kernel(self._contents, self._origins, self._search, self._routes)

    def __reduce__(self) -> tuple[Any, ...]:
        """An oracle that was loaded travels as its path and version, and any other in full."""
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
