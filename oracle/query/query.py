"""The options of a question, each declared and checked once.

Python's keywords, the commands' flags and the routes' parameters are all made from the fields of
`Query`. To add an option, add a field, and read it where it takes effect.
"""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from numbers import Integral
from typing import Any, NamedTuple, TypeVar

import numpy as np

from oracle.errors import InvalidRequestError
from oracle.live.areas import Area
from oracle.live.moments import STATUSES, fix_now
from oracle.live.records import checked_id, listed
from oracle.options import (
    DEFAULT_RADIUS_M,
    MAX_EXCLUDED,
    MAX_FILTERS,
    MAX_K,
    MAX_LABELS,
    MAX_RADIUS_M,
    Cost,
    Direction,
    Texts,
    When,
    checked_radius,
    read_cost,
)

Function = TypeVar("Function", bound=Callable[..., Any])

# A question is named as the function that asks it.
_FROM_ORIGINS = {"nearest", "nearest_many", "table", "write_batch", "write_table", "best_sites"}
_ABOUT_A_LABEL = _FROM_ORIGINS | {
    "coverage",
    "road_tile",
    "isochrones",
    "catchments",
    "matrix",
    "access",
}
_ON_THE_ROADS = _ABOUT_A_LABEL | {"distance"}
_LISTINGS = {"find_facilities", "tag_keys"}
_WITHOUT_POINTS = {"table", "write_table", "coverage", "road_tile", "catchments"}


class Option(NamedTuple):
    name: str
    default: Any
    kind: Any
    """The type that callers give. HTTP and the command line know how to read each that is used."""
    help: str
    taken_by: set[str]
    check: Callable[[Any], Any] | None = None
    """Gives the value as a Query holds it, which it also accepts, or raises InvalidRequestError."""
    checked_on_use: bool = False
    """Whether a Query holds the value as it was given, since it may never be needed."""
    narrows: bool = False
    """Whether it chooses among a label's facilities, and so is refused without a label."""
    may_be_slow: bool = False
    """Whether one origin can take milliseconds with it, so that the service uses a thread."""
    metavar: str | None = None
    schema: Mapping[str, Any] = {}
    """What the check allows, as JSON Schema for the OpenAPI document."""


def _option(default: Any, kind: Any, help: str, taken_by: set[str], **more: Any) -> Any:
    return field(
        default=default, metadata={"kind": kind, "help": help, "taken_by": taken_by} | more
    )


def checked_labels(label: Any) -> tuple[str, ...]:
    if not (labels := _texts("label", label, MAX_LABELS)):
        raise InvalidRequestError("Give at least one label.")
    return labels


def checked_k(k: Any) -> int:
    whole = type(k) is int or (isinstance(k, Integral) and not isinstance(k, bool))
    if not whole or not 1 <= int(k) <= MAX_K:
        raise InvalidRequestError(f"k must be a whole number from 1 to {MAX_K}, not {k!r}.")
    return int(k)


def _max_cost(cost: Any) -> Any:
    read_cost(cost, "max_cost")
    return cost


def _direction(direction: Any) -> Any:
    if direction != "to" and direction != "from":
        raise InvalidRequestError(f"direction must be 'to' or 'from', not {direction!r}.")
    return direction


def _where(where: Any) -> tuple[str, ...]:
    if isinstance(where, Mapping):
        where = [f"{key}={value}" for key, value in where.items()]
    elif isinstance(where, np.ndarray):
        where = where.tolist()
    return _texts("where", where or (), MAX_FILTERS)


def _private(private: Any) -> bool:
    is_left_out = private is None or (type(private) is int and private == 0)
    if not is_left_out and not isinstance(private, bool | np.bool_):
        raise InvalidRequestError(f"private must be True or False, not {private!r}.")
    return bool(private)


def _include(include: Any) -> tuple[str, ...]:
    named = tuple(part.strip() for text in listed(include) for part in str(text).split(","))
    if unknown := set(named).difference(STATUSES):
        raise InvalidRequestError(f"include takes unknown and closed, not {min(unknown)!r:.60}.")
    return named


def _exclude(exclude: Any) -> tuple[str, ...]:
    if len(ids := listed(exclude)) > MAX_EXCLUDED:
        raise InvalidRequestError(f"exclude has {len(ids):,} ids; the limit is {MAX_EXCLUDED:,}.")
    return tuple(map(checked_id, ids))


def _texts(name: str, given: Any, most: int) -> tuple[str, ...]:
    texts = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not all(isinstance(text, str) for text in texts):
        raise InvalidRequestError(f"{name} must be a text or a list of texts, not {given!r}.")
    if len(texts) > most:
        raise InvalidRequestError(f"{name} is given {len(texts):,} times; the limit is {most}.")
    return tuple(texts)


_TIME = "now, 2026-03-14T18:30 on the facility's own clock, or a time with Z or an offset"


@dataclass(frozen=True)
class Query:
    """The checked options of one question. Get one from `parse`."""

    k: int = _option(
        1,
        int,
        "How many facilities, at most.",
        {"nearest", "nearest_many", "write_batch"},
        check=checked_k,
        schema={"minimum": 1, "maximum": MAX_K},
    )
    max_cost: Cost | None = _option(
        None,
        Cost,
        "Leave out what lies beyond this cost: 15min, 2km, or a number in the oracle's metric.",
        _FROM_ORIGINS - {"best_sites"} | {"catchments", "matrix"},
        check=_max_cost,
        metavar="COST",
    )
    direction: Direction = _option(
        "to",
        Direction,
        "Travel to the facility, or from it as an ambulance drives.",
        _ABOUT_A_LABEL - {"matrix"} | {"explain"},
        check=_direction,
    )
    where: tuple[str, ...] = _option(
        (),
        Texts,
        "What must hold of a facility's tags: fee=no, fee!=yes, phone=*, phone!=* or beds>=10.",
        _ABOUT_A_LABEL | _LISTINGS,
        check=_where,
        narrows=True,
        may_be_slow=True,
        metavar="KEY=VALUE",
        schema={"maxItems": MAX_FILTERS, "items": {"pattern": "^([^=]+=.+|[^=<>]+[<>].+)$"}},
    )
    private: bool = _option(
        False,
        bool,
        "Also find places that are private or closed for good.",
        _ABOUT_A_LABEL | _LISTINGS,
        check=_private,
        narrows=True,
        may_be_slow=True,
    )
    path: bool = _option(
        False,
        bool,
        "Add each route's shape, as [lon, lat] pairs from door to door.",
        {"nearest", "distance"},
        check=bool,
        may_be_slow=True,
    )
    tags: bool = _option(
        False,
        bool,
        "Add each facility's tags, or the columns of its row.",
        {"nearest", "write_batch", "write_table", "find_facilities", "facility"},
        check=bool,
    )
    radius: float = _option(
        DEFAULT_RADIUS_M,
        float,
        "How far a point may lie from a road, in metres.",
        _ON_THE_ROADS - _WITHOUT_POINTS | {"explain"},
        check=checked_radius,
        checked_on_use=True,
        schema={"minimum": 0, "maximum": MAX_RADIUS_M},
    )
    # `moment_of` checks these two together, when it reads the clock.
    open_at: When | None = _option(
        None,
        When,
        f"Only what is open then: {_TIME}. Where there is an origin, also arrival.",
        _ABOUT_A_LABEL,
        narrows=True,
        may_be_slow=True,
        metavar="TIME",
    )
    leave_at: When | None = _option(
        None,
        When,
        f"When you leave, to find what is open on arrival: {_TIME}.",
        _FROM_ORIGINS,
        narrows=True,
        metavar="TIME",
    )
    include: tuple[str, ...] | None = _option(
        None,
        Texts,
        "Beside the places that are open, count those of this status: unknown or closed.",
        _ABOUT_A_LABEL,
        check=_include,
        narrows=True,
        metavar="STATUS",
        schema={"items": {"enum": ["unknown", "closed"]}},
    )
    exclude: tuple[str, ...] | None = _option(
        None,
        Texts,
        "Leave out the facility with this id.",
        _ABOUT_A_LABEL,
        check=_exclude,
        narrows=True,
        metavar="ID",
        schema={"maxItems": MAX_EXCLUDED},
    )
    avoid: Area | None = _option(
        None,
        Area,
        "Close the roads and places in an area, for this question only: west,south,east,north "
        "or, except in a URL, GeoJSON polygons.",
        _ON_THE_ROADS,
        check=Area,
        metavar="BOX|FILE",
        may_be_slow=True,
    )

    @staticmethod
    def parse(question: str, given: Mapping[str, Any]) -> "Query":
        """Check the options that were given to the function of this name."""
        if not given:
            return NO_OPTIONS
        # `__init__` would set every field, which takes a tenth of a query's time.
        query, taken = object.__new__(Query), _OPTIONS_OF[question]
        values = query.__dict__
        for name, value in given.items():
            if (option := taken.get(name)) is None:
                raise TypeError(f"{question}() got an unexpected keyword argument {name!r}")
            if value is not option.default:
                check = None if option.checked_on_use else option.check
                values[name] = check(value) if check else value
        return query

    @property
    def inbound(self) -> bool:
        """Whether routes lead from the facility in to the origin."""
        return self.direction == "from"

    def held_still(self) -> "Query":
        """Spell "now" out, so that all the calls of a batch mean one moment."""
        open_at, leave_at = fix_now(self.open_at, self.leave_at)
        return replace(self, open_at=open_at, leave_at=leave_at)

    def keywords(self, question: str) -> dict[str, Any]:
        """Give the options, other than defaults, with which to ask another question."""
        values = ((option, getattr(self, option.name)) for option in options_of(question))
        return {option.name: value for option, value in values if value is not option.default}

    def refuse_narrowing(self, reason: str) -> None:
        """For a question with no label: an option that would do nothing is a mistake."""
        for option in OPTIONS:
            if option.narrows and getattr(self, option.name):
                raise InvalidRequestError(f"{option.name} {reason}")


NO_OPTIONS = Query()
OPTIONS = tuple(Option(each.name, each.default, **each.metadata) for each in fields(Query))
_OPTIONS_OF = {
    question: {option.name: option for option in OPTIONS if question in option.taken_by}
    for question in set().union(*(option.taken_by for option in OPTIONS))
}


def options_of(question: str) -> list[Option]:
    """List the options that the function of this name takes."""
    return list(_OPTIONS_OF[question].values())


def with_options(function: Function) -> Function:
    """Spell out a function's `**options` in its signature and its help.

    The function may name an option itself, to give it another default.
    """
    signature = inspect.signature(function)
    own = [each for each in signature.parameters.values() if each.kind is not each.VAR_KEYWORD]
    added = [
        each for each in options_of(function.__name__) if each.name not in signature.parameters
    ]
    keywords = [
        inspect.Parameter(
            option.name,
            inspect.Parameter.KEYWORD_ONLY,
            default=option.default,
            annotation=option.kind | None if option.default is None else option.kind,
        )
        for option in added
    ]
    vars(function)["__signature__"] = signature.replace(parameters=[*own, *keywords])
    lines = "\n".join(f"{option.name}: {option.help}" for option in added)
    function.__doc__ = f"{inspect.getdoc(function)}\n\n{lines}"
    return function
