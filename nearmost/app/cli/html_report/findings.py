"""What a report shows, whichever command found it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oracle import FacilityTable, NewSite

Floats = NDArray[np.float64]


class Table(NamedTuple):
    heading: str
    rows: list[list[str]]
    """The first has the headings, and the last is kept however long the table is."""
    remarks: Sequence[str] = ()


class Findings(NamedTuple):
    title: str
    lead: str
    lat: Floats
    lon: Floats
    weight: Floats
    costs: dict[str, Floats]
    """Each row's, by the name of the state, today's first: inf for no route, NaN for no road."""
    within: list[float]
    facilities: FacilityTable | None
    sites: list[NewSite]
    """They belong to the last state."""
    tables: list[Table]
