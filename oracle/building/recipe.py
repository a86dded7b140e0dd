"""What a build was asked to do. The file records it, so that the build can be repeated."""

import os
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, get_args

from oracle.errors import InputError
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
        return cls(**stored).with_paths(Path)


def check_choice(name: str, value: object, choices: Any) -> None:
    if value not in get_args(choices):
        raise InputError(
            f"There is no {name} {value!r}: choose from {', '.join(get_args(choices))}."
        )
