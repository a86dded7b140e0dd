"""Records of text as columns."""

from collections.abc import Mapping, Sequence
from typing import Any

import pyarrow as pa

from oracle.lists.reading.formats.limits import check_area


def text_columns(records: Sequence[Mapping[str, str]]) -> dict[str, Any]:
    keys = dict.fromkeys(key for record in records for key in record)
    check_area(len(records), len(keys))
    return {key: pa.array([record.get(key, "") for record in records], pa.string()) for key in keys}
