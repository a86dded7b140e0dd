"""What a build was asked to do. The file records it, so that the build can be repeated."""

import os
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, get_args

from oracle.errors import InputError
from oracle.lists.facility_list import FacilityList
from oracle.options import Engine, Metric, Profile


@dataclass(frozen=True)
class Recipe:
    """The arguments of `Oracle.build`."""

    sources: tuple[Path, ...]
    profile: Profile
    metric: Metric | None
    engine: Engine
    facilities: tuple[Path, ...] = ()
    categories: Path | None = None
    place: str | None = None
    compact: bool = False
    list_options: tuple[dict[str, Any], ...] = ()
    """The options of each of `facilities`, as `FacilityList` takes them. Empty if none has any."""
    map_facilities: bool = True
    tables_in_memory: int = 0
    """How many lists were no files. They are not kept, so the build cannot be repeated."""
    region: str | None = None

    def __post_init__(self) -> None:
        check_choice("profile", self.profile, Profile)
        check_choice("engine", self.engine, Engine)
        if self.metric is not None:
            check_choice("metric", self.metric, Metric)
        if self.place is not None and not self.place.strip():
            raise InputError('The place has no name: give one such as "Valletta, Malta".')

    @property
    def files(self) -> tuple[Path, ...]:
        """Every file that the build reads."""
        return (*self.sources, *self.facilities, *filter(None, [self.categories]))

    def lists(self) -> list[FacilityList]:
        """The lists of facilities, to build them again."""
        if self.tables_in_memory:
            raise InputError(
                "The oracle cannot be rebuilt: it was built from a table in memory, "
                "which is not kept. Save that table as a file, and name it in `facilities`."
            )
        options = self.list_options or ({},) * len(self.facilities)
        return [FacilityList(p, **given) for p, given in zip(self.facilities, options, strict=True)]

    def with_lists(self, lists: Sequence[FacilityList]) -> "Recipe":
        options = tuple(one.options for one in lists if one.path)
        return replace(
            self,
            facilities=tuple(one.path for one in lists if one.path),
            list_options=options if any(options) else (),
            tables_in_memory=len(lists) - len(options),
        )

    def with_paths(self, change: Callable[[Any], Any]) -> "Recipe":
        return replace(
            self,
            sources=tuple(map(change, self.sources)),
            facilities=tuple(map(change, self.facilities)),
            categories=self.categories and change(self.categories),
        )

    def absolute(self) -> "Recipe":
        """Links are kept, as `latest.osm.pbf` may be one that is meant to be followed anew."""
        return self.with_paths(lambda path: Path(os.path.abspath(path)))  # noqa: PTH100

    def stored(self) -> dict[str, Any]:
        return asdict(self.with_paths(Path.as_posix))

    @classmethod
    def restored(cls, stored: dict[str, Any]) -> "Recipe":
        recipe = cls(**stored).with_paths(Path)
        return replace(recipe, list_options=tuple(recipe.list_options))


def check_choice(name: str, value: object, choices: Any) -> None:
    if value not in get_args(choices):
        raise InputError(
            f"There is no {name} {value!r}: choose from {', '.join(get_args(choices))}."
        )
