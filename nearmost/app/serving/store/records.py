"""What the store holds, or what one step changes in it."""

import time
from collections.abc import Iterable
from datetime import datetime
from typing import Any, NamedTuple

from xxhash import xxh3_128_hexdigest

from oracle import Oracle

Record = dict[str, Any]
ById = dict[str, Record | None]


class Records(NamedTuple):
    """Never altered. In a step, None drops an id. The field names are stored, as `kind`."""

    facilities: ById
    roads: ById
    labels: ById
    """All that live facilities have carried, so that one that has emptied stays known."""

    def then(self, step: "Records") -> "Records":
        """Join two steps."""
        return Records._make(own | new if new else own for own, new in zip(self, step, strict=True))

    def after(self, step: "Records") -> "Records":
        whole = self.then(step)
        for by_id, changed in zip(whole, step, strict=True):
            for id_ in (id_ for id_, record in changed.items() if record is None):
                del by_id[id_]
        return whole

    def since(self, earlier: "Records") -> "Records":
        """Give the step that leads here."""
        return Records._make(
            dict.fromkeys(old.keys() - new.keys())
            | {id_: record for id_, record in new.items() if record != old.get(id_)}
            for new, old in zip(self, earlier, strict=True)
        )

    def laid_over(self, oracle: Oracle) -> Oracle:
        if not any(self):
            return oracle
        # Road changes that have lapsed would count towards the limit.
        roads = self.roads | dict.fromkeys(self.lapsed())
        labels = [record["label"] for record in self.labels.values() if record]
        return oracle.with_records(self.facilities, roads, labels)

    def lapsed(self) -> list[str]:
        """Give the ids of the road changes whose time is up, the latest first."""
        ends = [
            (datetime.fromisoformat(record["until"]).timestamp(), id_)
            for id_, record in self.roads.items()
            if record and "until" in record
        ]
        now = time.time()
        return [id_ for end, id_ in sorted(ends, reverse=True) if end <= now]

    def new_labels(self, labels: Iterable[str]) -> ById:
        # A label may be longer than PostgreSQL lets a key be.
        keyed = {xxh3_128_hexdigest(label.encode()): label for label in labels}
        return {key: {"label": label} for key, label in keyed.items() if key not in self.labels}


NO_RECORDS = Records({}, {}, {})
