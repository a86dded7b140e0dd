"""Laying live changes over an oracle, and listing them."""

from collections.abc import Iterable
from typing import Any, Self

from oracle.live import changing
from oracle.live.scene import Scene
from oracle.methods.core import Core, Texts
from oracle.results import (
    Change,
)


class Changes(Core):
    @property
    def live_version(self) -> str | None:
        """Equal wherever the same live changes are in force. None if there are none."""
        return self._scene.present().version

    @property
    def has_road_changes(self) -> bool:
        """Whether roads are closed or slowed, so that a query may have to search far."""
        return len(self._scene.present().roads.slowdowns.arc) > 0

    def with_facilities(self, put: Any = (), remove: Texts = (), *, strict: bool = True) -> Self:
        """Give an oracle in which facilities are added, moved, retagged or removed.

        Each is a dict of `id` and any of `label`, `lat` and `lon` or `node`, `name` and `tags`.
        Unless `strict`, one that does not fit this map is kept and listed, and not refused.
        """
        return self._showing(changing.with_facilities(self._scene, put, remove, strict))

    def with_roads(self, put: Any = (), remove: Texts = (), *, strict: bool = True) -> Self:
        """Give an oracle in which roads are closed or slowed, or such changes are taken back.

        Each is a dict of `id`, one of `way`, `nodes`, `area` and `speeds`, and any of `speed_kmh`,
        `factor`, `both_ways`, `until` and `profiles`. `road_changes` tells how each fits.
        """
        return self._showing(changing.with_roads(self._scene, put, remove, strict))

    def with_records(
        self,
        facilities: changing.Records | None = None,
        roads: changing.Records | None = None,
        labels: Iterable[str] = (),
    ) -> Self:
        """Replay stored changes: by id, the `record` of a `Change`, or None to drop it.

        `labels` are known from then on, whether or not anything carries them.
        """
        return self._showing(
            changing.with_records(self._scene, facilities or {}, roads or {}, labels)
        )

    def facility_changes(self, ids: Texts | None = None) -> list[Change]:
        """List the changes to facilities, or those of some ids."""
        return changing.facility_changes(self._scene, ids)

    def road_changes(self, ids: Texts | None = None) -> list[Change]:
        """List the road changes that are in force, or those of some ids."""
        return changing.road_changes(self._scene.present(), ids)

    def _showing(self, scene: Scene) -> Self:
        other = object.__new__(type(self))
        vars(other).update(vars(self), _scene=scene)
        return other
