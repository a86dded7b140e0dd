"""GET /labels and GET /info: what the oracle holds."""

from typing import Annotated

from pydantic import Field
from typing_extensions import TypedDict

from app.label_page import LabelPage, label_page
from app.web.parameters import MAX_TEXT_LENGTH, Parameters
from app.web.query_route import QueryRoute
from oracle import Info

MAX_PAGE_SIZE = 10_000


class LabelsParameters(TypedDict):
    q: Annotated[str, Field("", description="Text to search for.", max_length=MAX_TEXT_LENGTH)]
    limit: Annotated[int, Field(100, description="The size of the page.", ge=1, le=MAX_PAGE_SIZE)]
    offset: Annotated[int, Field(0, description="How many labels to skip.", ge=0)]


class NoParameters(TypedDict):
    pass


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

INFO = QueryRoute(
    path="/info",
    summary="The facts of the build",
    description=(
        "Profile, metric, engine, size, bounds, attribution, what was left out of the map and "
        "why, and an `example` query that has a result."
    ),
    parameters=Parameters(NoParameters),
    answer=lambda oracle, _: oracle.info,
    body=Info,
    # It names the source files.
    follows_version=False,
    example=lambda _: {},
)
