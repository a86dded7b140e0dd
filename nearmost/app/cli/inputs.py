"""What a command is asked: a query's options as flags, the changes to lay over the oracle, people.

`oracle.Oracle` and the readers of lists are slow to import, so they are named only when they run.
"""

import functools
import inspect
import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from nearmost.app.cli.groups import case_remarks
from nearmost.app.cli.output import columns_taken, note
from oracle import Area, Cost, InputError, Option, Query, QueryError, Texts, When, options_of

if TYPE_CHECKING:
    from oracle import Oracle, OriginList, People

Command = Callable[..., None]

_FILE_FLAGS = {
    "changes": "JSON with changes to facilities and roads. Repeatable.",
    "speeds": "A CSV of from_node,to_node,km/h. Repeatable.",
}


@dataclass
class Asked:
    question: str
    flags: dict[str, Any]
    """The options that were given, by name."""
    changes: list[Path]
    speeds: list[Path]

    @property
    def files(self) -> list[Path]:
        """Those that the flags name, so that no output takes their place."""
        areas = [Path(text) for text in self.flags.get("avoid", ()) if not _is_box(text)]
        return [*self.changes, *self.speeds, *areas]

    @functools.cached_property
    def options(self) -> dict[str, Any]:
        """The keywords for the library."""
        if "avoid" not in self.flags:
            return self.flags
        areas = [text if _is_box(text) else _read_json(Path(text)) for text in self.flags["avoid"]]
        return self.flags | {"avoid": Area(areas)}

    @property
    def query(self) -> Query:
        return Query.parse(self.question, self.options)

    def oracle(self, file: Path) -> "Oracle":
        """Load an oracle and lay the files over it, in their order. Notes go to stderr."""
        from oracle import Oracle

        oracle = Oracle.load(file)
        for path in self.changes:
            oracle = _with_changes(
                oracle, path, _members(path, _read_json(path), "facilities", "roads")
            )
        for number, path in enumerate(self.speeds, 1):
            change = {"id": f"--speeds {number}", "speeds": path}
            oracle = _with_changes(oracle, path, {"roads": {"put": [change]}})
        for facility in oracle.facility_changes():
            if facility.notes:
                note(f"Facility {facility.id!r}: {' '.join(facility.notes)}")
        return oracle


def asks(question: str) -> Callable[[Command], Command]:
    """Give a command a flag for each option of a library function, and --changes and --speeds.

    They stand in place of its parameter `asked`, in which it gets them.
    """

    def with_flags(command: Command) -> Command:
        own = inspect.signature(command).parameters
        options = [option for option in options_of(question) if option.name not in own]
        flags = [*map(_flag, options), *map(_file_flag, _FILE_FLAGS)]

        @functools.wraps(command)
        def run(**given: Any) -> None:
            values = {flag.name: (given.pop(flag.name), flag.default) for flag in flags}
            used = {name: value for name, (value, usual) in values.items() if value != usual}
            changes, speeds = (used.pop(name, []) for name in _FILE_FLAGS)
            command(asked=Asked(question, used, changes, speeds), **given)

        parameters = [
            each.replace(kind=each.KEYWORD_ONLY)
            for name, parameter in own.items()
            for each in (flags if name == "asked" else [parameter])
        ]
        vars(run)["__signature__"] = inspect.Signature(parameters)
        run.__annotations__ = {each.name: each.annotation for each in parameters}
        return run

    return with_flags


def _flag(option: Option) -> inspect.Parameter:
    kind, default, help, metavar = option.kind, option.default, option.help, option.metavar
    if kind in (Texts, Area):
        kind, default, help = list[str] | None, None, f"{help} Repeatable."
    elif kind in (Cost, When):
        kind = str
    names = [f"--{option.name.replace('_', '-')}"]
    if len(option.name) == 1:
        names.insert(0, f"-{option.name}")
    typed: Any = Annotated[kind, typer.Option(*names, help=help, metavar=metavar)]
    return inspect.Parameter(
        option.name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=typed
    )


def _file_flag(name: str) -> inspect.Parameter:
    typed = Annotated[list[Path] | None, typer.Option(metavar="FILE", help=_FILE_FLAGS[name])]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=typed)


def _is_box(text: str) -> bool:
    return text.count(",") >= 3 and not Path(text).exists()


def _with_changes(oracle: "Oracle", path: Path, changes: dict[str, Any]) -> "Oracle":
    try:
        if "facilities" in changes:
            oracle = oracle.with_facilities(
                **_members(path, changes["facilities"], "put", "remove")
            )
        if "roads" in changes:
            oracle = oracle.with_roads(**_members(path, changes["roads"], "put", "remove"))
    except QueryError as error:
        raise InputError(f"Cannot use {path}: {error}") from None
    return oracle


def _members(path: Path, given: Any, *names: str) -> dict[str, Any]:
    if isinstance(given, dict) and set(given).issubset(names):
        return given
    found = f"has {min(set(given).difference(names))!r:.60}" if isinstance(given, dict) else None
    raise InputError(
        f"Cannot use {path}: it {found or 'has no object'} where {' or '.join(names)} belongs. "
        'It must look like {"facilities": {"put": [...], "remove": [...]}, "roads": {...}}.'
    )


def _read_json(path: Path) -> Any:
    try:
        # Unlike orjson, this takes the UTF-16 and the byte order marks that Windows tools write.
        return json.loads(path.read_bytes(), object_pairs_hook=_each_name_once)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"Cannot read {path} as JSON: {error}.") from None


def _each_name_once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A second "roads" would otherwise drop the first without a word."""
    members: dict[str, Any] = {}
    for name, value in pairs:
        if name in members:
            raise ValueError(f"{name!r:.60} stands twice in one object")
        members[name] = value
    return members


def origins_in(path: Path, oracle: "Oracle", **reading: Any) -> "OriginList":
    from oracle import open_origins

    return open_origins(path, bounds=oracle.info["bounds"], **reading)


def people_in(origins: "OriginList", **options: Any) -> "People":
    """Take the options of `read_people`, and say on stderr how the list was understood."""
    from oracle import read_people

    people, path = read_people(origins, **options), origins.path
    assert path is not None
    batch = people.batch
    note(f"{path.name}: {len(batch.line):,} rows, {columns_taken(people.columns)}")
    if no_stops := origins.no_stops():
        note(f"  left out as stations with platforms, or their parts: {len(no_stops):,}")
    if people.unweighted:
        note(f"  rows with no weight of their own: {people.unweighted:,}")
    if people.sum_line is not None:
        note(f"  {people.unit} {people.sum_line} is the total of the others, so it weighs nothing")
    if batch.problems:
        row = min(batch.problems)
        first = f"{people.unit} {batch.line[row]}: {batch.problems[row]}"
        note(f"  rows with no position: {len(batch.problems):,}, the first on {first}")
    for remark in case_remarks(people):
        note(f"  {remark}")
    return people
