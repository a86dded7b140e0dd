"""The parameters that several routes take, named as the arguments of `Oracle`'s methods."""

from typing import Annotated, Any, NotRequired

from pydantic import Field, GetPydanticSchema
from typing_extensions import TypedDict

from nearmost.app.web.parameters import MAX_TEXT_LENGTH
from oracle import (
    DEFAULT_RADIUS_M,
    MAX_EXCLUDED,
    MAX_FILTERS,
    MAX_K,
    MAX_LABELS,
    MAX_RADIUS_M,
    Direction,
)


def _degrees(description: str, limit: int) -> Any:
    # The range is only documented here: the oracle checks it, and can tell a swapped pair.
    return Field(description=description, json_schema_extra={"minimum": -limit, "maximum": limit})


def one_fault(message: str) -> GetPydanticSchema:
    """Let a union fail with one message, and not with one for each of its members."""
    fault: Any = {
        "mode": "left_to_right",
        "custom_error_type": "union",
        "custom_error_message": message,
    }
    return GetPydanticSchema(lambda union, schema_of: schema_of(union) | fault)


Text = Annotated[str, Field(min_length=1, max_length=MAX_TEXT_LENGTH)]
Labels = Annotated[
    list[Text],
    Field(
        description="What to find: `pharmacy`, `amenity=cafe`, `brand=lidl`, or a facility's id. "
        "`/labels` lists them. Case does not matter. Several labels mean any of them.",
        min_length=1,
        max_length=MAX_LABELS,
    ),
]
Filters = Annotated[
    list[Annotated[Text, Field(json_schema_extra={"pattern": "^([^=]+=.+|[^=<>]+[<>].+)$"})]],
    Field(
        description="What must all hold of its tags: `fee=no`, `fee!=yes`, `phone=*`, `phone!=*`, "
        "or a comparison such as `beds>=10`.",
        max_length=MAX_FILTERS,
    ),
]
Private = Annotated[
    bool, Field(False, description="Also find places that are private or closed for good.")
]
Tags = Annotated[
    bool, Field(False, description="Add each facility's tags, or the columns of its row.")
]
Latitude = Annotated[float, _degrees("The origin's latitude, with `lon`.", 90)]
Longitude = Annotated[float, _degrees("The origin's longitude, with `lat`.", 180)]
Node = Annotated[
    int,
    Field(
        description="In place of `lat` and `lon`: the id of any OSM node on a usable road.",
        ge=-(2**63),
        lt=2**63,
        json_schema_extra={"format": "int64"},
    ),
]
Count = Annotated[int, Field(1, description="How many facilities, at most.", ge=1, le=MAX_K)]
Cost = Annotated[
    Annotated[float, Field(ge=0, allow_inf_nan=False)]
    | Annotated[str, Field(pattern="^[0-9.]{1,20} ?[A-Za-z]{1,10}$")],
    one_fault("Input should be a number, 0 or more, or one with a unit, as in 15min"),
]
MaxCost = Annotated[
    Cost,
    Field(
        description="Leave out facilities whose `cost` is higher than this. It may have a unit: "
        "`90s`, `15min`, `1h`, `500m`, `2km`."
    ),
]
Heading = Annotated[
    Direction,
    Field("to", description="Travel `to` the facility, or `from` it as an ambulance drives."),
]
Radius = Annotated[
    float,
    Field(
        DEFAULT_RADIUS_M,
        description="How far a point may lie from a road, in metres.",
        ge=0,
        le=MAX_RADIUS_M,
        allow_inf_nan=False,
    ),
]
BOX_PATTERN: Any = {"pattern": "^[^,]+(,[^,]+){3}$"}
_TIME = "`now`, `2026-03-14T18:30` on the facility's own clock, or a time with `Z` or an offset"
OpenAt = Annotated[
    Text,
    Field(
        description=f"Only what is open then: {_TIME}. Where there is an origin, `arrival` too. "
        "Results get a `status`."
    ),
]
LeaveAt = Annotated[Text, Field(description=f"With `open_at=arrival`, when you leave: {_TIME}.")]
Included = Annotated[
    list[Annotated[Text, Field(json_schema_extra={"enum": ["unknown", "closed"]})]],
    Field(description="With `open_at`, also count places of this status.", max_length=3),
]
Excluded = Annotated[
    list[Text], Field(description="Ids of facilities to leave out.", max_length=MAX_EXCLUDED)
]
AvoidedBox = Annotated[
    Text,
    Field(
        description="Close the roads within `west,south,east,north`, for this request.",
        json_schema_extra=BOX_PATTERN,
    ),
]


class Profiled(TypedDict):
    """Every query takes it."""

    profile: NotRequired[
        Annotated[Text, Field(description="One of `profiles` in `/info`. By default, the first.")]
    ]
