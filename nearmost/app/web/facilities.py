"""GET /facilities and GET /facilities/{id}."""

from dataclasses import dataclass
from typing import Annotated, Any, NotRequired

from pydantic import Field

from nearmost.app.web import fields
from nearmost.app.web.catalog import MAX_PAGE_SIZE
from nearmost.app.web.parameters import Parameters
from nearmost.app.web.query_route import QueryRoute
from oracle import Facility, FacilityPage, Oracle, TaggedFacility


class FacilitiesParameters(fields.Profiled):
    label: NotRequired[fields.Labels]
    bbox: NotRequired[
        Annotated[
            fields.Text,
            Field(
                description="Only those within `west,south,east,north`, in degrees.",
                json_schema_extra=fields.BOX_PATTERN,
            ),
        ]
    ]
    where: NotRequired[fields.Filters]
    private: fields.Private
    tags: fields.Tags
    limit: Annotated[int, Field(100, description="The size of the page.", ge=1, le=MAX_PAGE_SIZE)]
    offset: Annotated[int, Field(0, description="How many facilities to skip.", ge=0)]


class FacilityParameters(fields.Profiled):
    id: Annotated[fields.Text, Field(description="As results give it, slashes and all.")]
    tags: fields.Tags


@dataclass
class TaggedFacilityPage(FacilityPage):
    """The page with `tags=true`."""

    facilities: list[TaggedFacility]  # type: ignore[assignment]


def _example(oracle: Oracle) -> dict[str, Any] | None:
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
    example=_example,
    error_codes=("unknown_facility",),
)
