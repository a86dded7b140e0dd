"""Looking up labels, facilities and tags."""

from collections.abc import Mapping, Sequence

from numpy.typing import ArrayLike

from oracle.methods.core import Core, Texts
from oracle.results import (
    Facility,
    FacilityPage,
    FacilityTable,
    LabelCount,
)


class Listing(Core):
    def labels(self, q: str = "") -> list[LabelCount]:
        """List the labels that contain `q`, best match first and then by number of facilities."""
        return self._scene.directory.labels(q)

    def facilities(self) -> FacilityTable:
        """List all facilities. `ManyAnswers.facility` holds positions in this table."""
        return self._scene.directory.table()

    def find_facilities(
        self,
        label: Texts | None = None,
        *,
        bbox: Sequence[float] | str | None = None,
        where: Texts | Mapping[str, str] = (),
        private: bool = False,
        tags: bool = False,
        limit: int | None = None,
        offset: int = 0,
    ) -> FacilityPage:
        """List the facilities that match. `bbox` is west, south, east and north."""
        scene = self._scene.present()
        if label is None:
            found = scene.directory.everything(where, private)
        else:
            found = scene.finder(label, where, private).facilities()
        return scene.stamped(scene.directory.page(found, bbox, limit, offset, tags))

    def facility(self, id: str, *, tags: bool = False) -> Facility:
        """Look up any facility, a private one too, or raise UnknownFacilityError."""
        return self._scene.directory.one(id, tags)

    def tags(self, facilities: ArrayLike | None = None) -> list[dict[str, str]]:
        """Give the tags, as written, of all facilities or of some positions. -1 has none."""
        return self._scene.directory.tags(facilities)

    def tag_values(self, key: str, facilities: ArrayLike | None = None) -> list[str | None]:
        """Read one key, in any case, of all facilities or of some positions."""
        return self._scene.directory.tag_values(key, facilities)

    def tag_keys(
        self, label: Texts, *, where: Texts | Mapping[str, str] = (), private: bool = False
    ) -> list[str]:
        """List the keys that the facilities of the labels have, in the order of first use."""
        return self._scene.directory.tag_keys(
            self._scene.finder(label, where, private).facilities()
        )
