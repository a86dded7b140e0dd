"""What the oracle holds: GET /labels, /info, /facilities and /facilities/{id}."""

from dataclasses import dataclass
from typing import Annotated, Any, NotRequired

from pydantic import Field

from nearmost.app.bodies import LabelPage, label_page, served_info
from nearmost.app.serving.holder import Served
from nearmost.app.web.parameters import (
    BOX_PATTERN,
    MAX_TEXT_LENGTH,
    Labels,
    Parameters,
    Profiled,
    Text,
    taking_options,
)
from nearmost.app.web.routing import QueryRoute
from oracle import Facility, FacilityPage, Info, Oracle, TaggedFacility

MAX_PAGE_SIZE = 10_000


class LabelsParameters(Profiled):
    q: Annotated[str, Field("", description="Text to search for.", max_length=MAX_TEXT_LENGTH)]
    limit: Annotated[int, Field(100, description="The size of the page.", ge=1, le=MAX_PAGE_SIZE)]
    offset: Annotated[int, Field(0, description="How many labels to skip.", ge=0)]


LABELS = QueryRoute(
    path="/labels",
    summary="Search the labels",
    description="The labels that `/nearest` takes, best match first.",
    parameters=Parameters(LabelsParameters),
    answer=lambda oracle, parameters: label_page(oracle, **parameters),
    is_slow=lambda _: True,
    body=LabelPage,
    example=lambda _: {"limit": 5},
)


def info_route(served: Served) -> QueryRoute:
    return QueryRoute(
        path="/info",
        summary="The facts of the build",
        description=(
            "Profile, metric, engine, size, bounds, attribution, what was left out of the map and "
            "why, an `example` query that has a result, and the `profiles` that are served."
        ),
        parameters=Parameters(Profiled),
        answer=lambda oracle, _: served_info(oracle, served.profiles()),
        body=Info,
        # It names the source files.
        follows_version=False,
        example=lambda _: {},
    )


@taking_options("find_facilities")
class FacilitiesParameters(Profiled):
    label: NotRequired[Labels]
    bbox: NotRequired[
        Annotated[
            Text,
            Field(
                description="Only those within `west,south,east,north`, in degrees.",
                json_schema_extra=BOX_PATTERN,
            ),
        ]
    ]
    limit: Annotated[int, Field(100, description="The size of the page.", ge=1, le=MAX_PAGE_SIZE)]
    offset: Annotated[int, Field(0, description="How many facilities to skip.", ge=0)]


@taking_options("facility")
class FacilityParameters(Profiled):
    id: Annotated[Text, Field(description="As results give it, slashes and all.")]


@dataclass
class TaggedFacilityPage(FacilityPage):
    """The page with `tags=true`."""

    facilities: list[TaggedFacility]  # type: ignore[assignment]


def _first_facility(oracle: Oracle) -> dict[str, Any] | None:
    first = oracle.find_facilities(limit=1).facilities
    return {"id": first[0].id} if first else None


FACILITIES = QueryRoute(
    path="/facilities",
    summary="List facilities",
    description="One page of the `total` that match. The order holds while the versions do.",
    parameters=Parameters(FacilitiesParameters),
    answer=lambda oracle, parameters: oracle.find_facilities(**parameters),
    is_slow=lambda _: True,
    body=FacilityPage | TaggedFacilityPage,
    example=lambda _: {"limit": 2},
    error_codes=("unknown_label",),
)

FACILITY = QueryRoute(
    path="/facilities/{id}",
    summary="One facility",
    description="Any facility by its id, a private one too.",
    parameters=Parameters(FacilityParameters, in_path="id"),
    answer=lambda oracle, parameters: oracle.facility(**parameters),
    is_slow=lambda _: True,
    body=Facility | TaggedFacility,
    example=_first_facility,
    error_codes=("unknown_facility",),
)
