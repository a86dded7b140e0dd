"""GET /distance."""

from dataclasses import dataclass
from typing import Annotated, Any, NotRequired

from pydantic import Field
from typing_extensions import TypedDict

from nearmost.app.example import example_query
from nearmost.app.location import parse_location
from nearmost.app.web import fields
from nearmost.app.web.parameters import Parameters
from nearmost.app.web.query_route import QueryRoute
from oracle import Distance, FacilityEnd, Oracle, Origin, RoutedDistance

# `from` is a keyword, so this cannot be a class.
_Trip = TypedDict(
    "_Trip",
    {
        "from": Annotated[
            fields.Text, Field(description="`lat,lon`, or a node's or facility's id.")
        ],
        "to": Annotated[fields.Text, Field(description="The end, given as `from` is.")],
        "radius": fields.Radius,
        "path": Annotated[bool, Field(False, description="Add the route, as `[lon, lat]` pairs.")],
    },
)


class DistanceParameters(_Trip, fields.Profiled):
    avoid: NotRequired[fields.AvoidedBox]


@dataclass
class FacilityDistance(Distance):
    """The reply where an end is a facility."""

    origin: Origin | FacilityEnd
    destination: Origin | FacilityEnd


def _answer(oracle: Oracle, parameters: dict[str, Any]) -> Distance:
    start, end = (parse_location(oracle, name, parameters.pop(name)) for name in ("from", "to"))
    return oracle.distance(start, end, **parameters)


def _example(oracle: Oracle) -> dict[str, Any] | None:
    query = example_query(oracle)
    if query is None:
        return None
    if "node" in query:
        return dict.fromkeys(("from", "to"), str(query["node"]))
    (result,) = oracle.nearest(**query).results
    return {"from": f"{query['lat']},{query['lon']}", "to": f"{result.lat},{result.lon}"}


DISTANCE = QueryRoute(
    path="/distance",
    summary="The best route between two places",
    description=(
        "`cost`, `distance_m` and `duration_s` are door to door, as in `/nearest`. "
        "All three are null if there is no route. An id that names both a node and a facility is "
        "the node; `facility:17` is the facility."
    ),
    parameters=Parameters(DistanceParameters),
    answer=_answer,
    is_slow=lambda parameters: parameters["path"] or "avoid" in parameters,
    body=Distance | RoutedDistance | FacilityDistance,
    example=_example,
    error_codes=("unknown_node", "unknown_facility", "off_network"),
)
