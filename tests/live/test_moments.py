from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from oracle import InvalidRequestError
from oracle.live.moments import moment_of

NOON = datetime(2026, 3, 14, 12, tzinfo=UTC).timestamp()


@pytest.mark.parametrize(
    ("value", "is_local"),
    [
        ("2026-03-14T12:00", True),
        ("2026-03-14 12:00", True),
        ("2026-03-14t12:00:00.000z", False),
        ("2026-03-14T14:00+02:00", False),
        ("2026-03-14T14:00 02:00", False),
        ("2026-03-14 07:00:00-0500", False),
        (datetime(2026, 3, 14, 12), True),
        (datetime(2026, 3, 14, 21, tzinfo=ZoneInfo("Asia/Tokyo")), False),
        (np.datetime64("2026-03-14T12:00", "ns"), True),
        (pd.Timestamp("2026-03-14T13:00", tz="Europe/Rome"), False),
    ],
)
def test_times_are_read(value, is_local):
    assert moment_of(value) == (NOON, is_local, False)
    assert moment_of("arrival", value) == (NOON, is_local, True)


def test_now_follows_the_clock(monkeypatch):
    for now in (NOON, NOON + 5):
        monkeypatch.setattr("time.time", lambda now=now: now)
        assert moment_of("now") == (now, False, False)
        assert moment_of("arrival") == moment_of("arrival", "now") == (now, False, True)


@pytest.mark.parametrize(
    "value",
    [
        *("", "soon", "18:00", "2026-03-14", "20260314", "2026-03-14+02:00", "2026-02-30T10:00"),
        *("0026-03-14T12:00", datetime.max, date(2026, 3, 14), np.datetime64("2026-03-14")),
        *(pd.NaT, np.datetime64("NaT"), NOON, True, ["now"], np.array(["now", "now"])),
    ],
)
def test_what_is_no_time_is_refused(value):
    with pytest.raises(InvalidRequestError, match="open_at must"):
        moment_of(value)
    with pytest.raises(InvalidRequestError, match="leave_at must"):
        moment_of("arrival", value)


def test_leaving_needs_an_arrival():
    with pytest.raises(InvalidRequestError, match="only with"):
        moment_of("now", "2026-03-14T12:00")
