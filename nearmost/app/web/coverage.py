"""GET /coverage."""

from typing import Annotated, Any, NotRequired

from pydantic import Field

from nearmost.app.example import example_query
from nearmost.app.web import fields
from nearmost.app.web.parameters import Parameters
from nearmost.app.web.query_route import QueryRoute
from oracle import MAX_COVERAGE_BANDS, Coverage, Oracle


class CoverageParameters(fields.Profiled):
    """Named as the arguments of `Oracle.coverage`."""

    label: fields.Labels
    within: NotRequired[
        Annotated[
            list[fields.Cost],
            Field(
                description="The costs to measure at, such as `500` or `15min`. By default, "
                "round ones that suit the metric.",
                min_length=1,
                max_length=MAX_COVERAGE_BANDS,
            ),
        ]
    ]
    direction: fields.Heading
    where: NotRequired[fields.Filters]
    private: fields.Private
    open_at: NotRequired[fields.OpenAt]
    include: NotRequired[fields.Included]
    exclude: NotRequired[fields.Excluded]
    avoid: NotRequired[fields.AvoidedBox]


def _example(oracle: Oracle) -> dict[str, Any] | None:
    query = example_query(oracle)
    return {"label": query["label"]} if query and oracle.info["has_lengths"] else None


COVERAGE = QueryRoute(
    path="/coverage",
    summary="How much of the roads a label serves",
    description=(
        "The length of road that lies within each cost of the nearest facility, and its share of "
        "all roads, from 0 to 1. Costs are metres or seconds, as `metric` in `/info` says."
    ),
    parameters=Parameters(CoverageParameters),
    answer=lambda oracle, parameters: oracle.coverage(**parameters),
    is_slow=lambda _: True,
    body=Coverage,
    example=_example,
    error_codes=("unknown_label",),
)
