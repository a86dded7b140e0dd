"""GET /labels and GET /info: what the oracle holds."""

from typing import Annotated, Any

from pydantic import Field
from typing_extensions import TypedDict

from app.web.parameters import MAX_TEXT_LENGTH, Parameters
from app.web.query_route import QueryRoute
from oracle import Info, Oracle

MAX_PAGE_SIZE = 10_000


class LabelsParameters(TypedDict):
    q: Annotated[str, Field("", description="Text to search for.", max_length=MAX_TEXT_LENGTH)]
    limit: Annotated[int, Field(100, description="The size of the page.", ge=1, le=MAX_PAGE_SIZE)]
    offset: Annotated[int, Field(0, description="How many labels to skip.", ge=0)]


class NoParameters(TypedDict):
    pass


class Label(TypedDict):
    """A label, and how many facilities carry it."""

    label: str
    count: int


class LabelPage(TypedDict):
    """One page of the `total` labels that match."""

    labels: list[Label]
    total: int
    data_version: str


def _label_page(oracle: Oracle, parameters: dict[str, Any]) -> LabelPage:
    matches = oracle.labels(parameters["q"])
    page = matches[parameters["offset"] : parameters["offset"] + parameters["limit"]]
    return LabelPage(
        labels=[Label(label=match.label, count=match.facilities) for match in page],
        total=len(matches),
        data_version=oracle.data_version,
    )


LABELS = QueryRoute(
    path="/labels",
    summary="Search the labels",
    description="The labels that `/nearest` takes, best match first.",
    parameters=Parameters(LabelsParameters),
    answer=_label_page,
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
    example=lambda _: {},
)
