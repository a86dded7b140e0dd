"""GET /nearest."""

from typing import Annotated, Any, NotRequired

from pydantic import Field
from typing_extensions import TypedDict

from app.example import example_query
from app.web.parameters import MAX_TEXT_LENGTH, Parameters
from app.web.query_route import QueryRoute
from oracle import DEFAULT_RADIUS_M, MAX_K, MAX_RADIUS_M, Answer, Oracle


def _degrees(description: str, limit: int) -> Any:
    # The range is only documented here: the oracle checks it, and can tell a swapped pair.
    return Field(description=description, json_schema_extra={"minimum": -limit, "maximum": limit})


class NearestParameters(TypedDict):
    """Named as the arguments of `Oracle.nearest`."""

    label: Annotated[
        str,
        Field(
            description="What to find: `pharmacy`, `amenity=cafe`, `brand=lidl`, or a facility's "
            "id. `/labels` lists them. Case does not matter.",
            min_length=1,
            max_length=MAX_TEXT_LENGTH,
        ),
    ]
    lat: NotRequired[Annotated[float, _degrees("The origin's latitude, with `lon`.", 90)]]
    lon: NotRequired[Annotated[float, _degrees("The origin's longitude, with `lat`.", 180)]]
    node: NotRequired[
        Annotated[
            int,
            Field(
                description="In place of `lat` and `lon`: the id of any OSM node on a usable road.",
                ge=-(2**63),
                lt=2**63,
                json_schema_extra={"format": "int64"},
            ),
        ]
    ]
    k: Annotated[int, Field(1, description="How many facilities, at most.", ge=1, le=MAX_K)]
    radius: Annotated[
        float,
        Field(
            DEFAULT_RADIUS_M,
            description="How far `lat` and `lon` may lie from a road, in metres.",
            ge=0,
            le=MAX_RADIUS_M,
            allow_inf_nan=False,
        ),
    ]


def _answer(oracle: Oracle, parameters: dict[str, Any]) -> Answer:
    return oracle.nearest(**parameters)


NEAREST = QueryRoute(
    path="/nearest",
    summary="The nearest facilities by road",
    description=(
        "Give a `label`, and either `node` or `lat` and `lon`. Results come nearest first by "
        "`cost`, which is in metres or seconds, as `metric` in `/info` says. `cost`, `distance_m` "
        "and `duration_s` are door to door: they include both straight legs off the road "
        "(`snap_m`), at walking speed. If nothing can be reached, `results` is empty."
    ),
    parameters=Parameters(NearestParameters),
    answer=_answer,
    body=Answer,
    example=example_query,
    error_codes=("unknown_label", "unknown_node", "off_network"),
)
