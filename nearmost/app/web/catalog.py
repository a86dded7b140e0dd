"""GET /labels and GET /info: what the oracle holds."""

from typing import Annotated

from pydantic import Field

from nearmost.app.label_page import LabelPage, label_page
from nearmost.app.served_info import served_info
from nearmost.app.serving.served import Served
from nearmost.app.web import fields
from nearmost.app.web.parameters import MAX_TEXT_LENGTH, Parameters
from nearmost.app.web.query_route import QueryRoute
from oracle import Info

MAX_PAGE_SIZE = 10_000


class LabelsParameters(fields.Profiled):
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
        parameters=Parameters(fields.Profiled),
        answer=lambda oracle, _: served_info(oracle, served.profiles()),
        body=Info,
        # It names the source files.
        follows_version=False,
        example=lambda _: {},
    )
