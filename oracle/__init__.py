"""The nearest facility by road, exactly, from an OpenStreetMap extract or a graph."""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from oracle.base.files import replacing, sync_folder
from oracle.building.recipe import Recipe
from oracle.errors import (
    BuildError,
    InputError,
    InvalidRequestError,
    NotPlanarError,
    OffNetworkError,
    OracleError,
    OracleFileError,
    QueryError,
    UnknownChangeError,
    UnknownFacilityError,
    UnknownLabelError,
    UnknownNodeError,
    VerificationError,
    WorkLimitError,
)
from oracle.lists.facility_list import FacilityList
from oracle.live.areas import Area
from oracle.live.moments import fix_now
from oracle.moved import keep_old_modules
from oracle.options import (
    DEFAULT_CACHE_BYTES,
    DEFAULT_RADIUS_M,
    MAX_COVERAGE_BANDS,
    MAX_EXCLUDED,
    MAX_FILTERS,
    MAX_K,
    MAX_LABELS,
    MAX_LIVE_FACILITIES,
    MAX_MATRIX_CELLS,
    MAX_NEW_SITES,
    MAX_POLYGON_POINTS,
    MAX_RADIUS_M,
    MAX_ROAD_CHANGES,
    MAX_SITING_PAIRS,
    Cost,
    Direction,
    Engine,
    Metric,
    Profile,
    Progress,
    Texts,
    When,
)
from oracle.query.query import Option, Query, options_of
from oracle.results import (
    ORIGIN_ERRORS,
    Answer,
    Candidate,
    Change,
    Coverage,
    CoverageBand,
    Descent,
    Distance,
    Facility,
    FacilityEnd,
    FacilityPage,
    FacilityTable,
    Info,
    JunctionTable,
    LabelCount,
    ManyAnswers,
    Origin,
    RegionVisit,
    Result,
    RoadTile,
    RoutedDistance,
    RoutedResult,
    TaggedFacility,
    TaggedResult,
    TaggedRoutedResult,
)

if TYPE_CHECKING:
    from oracle.api import Oracle
    from oracle.lists.reading import OriginBatch, OriginList, open_origins
    from oracle.lists.reading.people import People, read_people
    from oracle.lists.writing.blocks import Tally
    from oracle.lists.writing.output import check_table_name, write_rows
    from oracle.planning.access import Access, AccessBand, AccessSummary, Timed, Uncounted
    from oracle.planning.matrix import Matrix, MatrixSide
    from oracle.planning.siting import NewSite, SitePlan
    from oracle.routing.dijkstra import limited_work
    from oracle.storage import check_file
    from oracle.tables.files import write_batch, write_table

_LOADED_AT_FIRST_USE = {
    "limited_work": "oracle.routing.dijkstra",
    "Oracle": "oracle.api",
    "check_file": "oracle.storage",
    **dict.fromkeys(
        ("Access", "AccessBand", "AccessSummary", "Timed", "Uncounted"), "oracle.planning.access"
    ),
    **dict.fromkeys(("People", "read_people"), "oracle.lists.reading.people"),
    "check_table_name": "oracle.lists.writing.output",
    **dict.fromkeys(("Matrix", "MatrixSide"), "oracle.planning.matrix"),
    **dict.fromkeys(("NewSite", "SitePlan"), "oracle.planning.siting"),
    **dict.fromkeys(("OriginBatch", "OriginList", "open_origins"), "oracle.lists.reading"),
    "write_rows": "oracle.lists.writing.output",
    "Tally": "oracle.lists.writing.blocks",
    **dict.fromkeys(("write_batch", "write_table"), "oracle.tables.files"),
}
"""These bring in numba or pyarrow, which a small process such as the supervisor does without."""

__all__ = [
    "DEFAULT_CACHE_BYTES",
    "DEFAULT_RADIUS_M",
    "MAX_COVERAGE_BANDS",
    "MAX_EXCLUDED",
    "MAX_FILTERS",
    "MAX_K",
    "MAX_LABELS",
    "MAX_LIVE_FACILITIES",
    "MAX_MATRIX_CELLS",
    "MAX_NEW_SITES",
    "MAX_POLYGON_POINTS",
    "MAX_RADIUS_M",
    "MAX_ROAD_CHANGES",
    "MAX_SITING_PAIRS",
    "ORIGIN_ERRORS",
    "Access",
    "AccessBand",
    "AccessSummary",
    "Answer",
    "Area",
    "BuildError",
    "Candidate",
    "Change",
    "Cost",
    "Coverage",
    "CoverageBand",
    "Descent",
    "Direction",
    "Distance",
    "Engine",
    "Facility",
    "FacilityEnd",
    "FacilityList",
    "FacilityPage",
    "FacilityTable",
    "Info",
    "InputError",
    "InvalidRequestError",
    "JunctionTable",
    "LabelCount",
    "ManyAnswers",
    "Matrix",
    "MatrixSide",
    "Metric",
    "NewSite",
    "NotPlanarError",
    "OffNetworkError",
    "Option",
    "Oracle",
    "OracleError",
    "OracleFileError",
    "Origin",
    "OriginBatch",
    "OriginList",
    "People",
    "Profile",
    "Progress",
    "Query",
    "QueryError",
    "Recipe",
    "RegionVisit",
    "Result",
    "RoadTile",
    "RoutedDistance",
    "RoutedResult",
    "SitePlan",
    "TaggedFacility",
    "TaggedResult",
    "TaggedRoutedResult",
    "Tally",
    "Texts",
    "Timed",
    "Uncounted",
    "UnknownChangeError",
    "UnknownFacilityError",
    "UnknownLabelError",
    "UnknownNodeError",
    "VerificationError",
    "When",
    "WorkLimitError",
    "check_file",
    "check_table_name",
    "fix_now",
    "limited_work",
    "open_origins",
    "options_of",
    "read_people",
    "replacing",
    "sync_folder",
    "write_batch",
    "write_rows",
    "write_table",
]

if not TYPE_CHECKING:  # A type checker would take every misspelt name for one of these.

    def __getattr__(name: str) -> Any:
        if name not in _LOADED_AT_FIRST_USE:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(_LOADED_AT_FIRST_USE[name]), name)
        return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


keep_old_modules(sys.modules[__name__])
