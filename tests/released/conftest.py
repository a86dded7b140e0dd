import os
import shutil

import pytest

from tests.released.questions import SECOND


@pytest.fixture(autouse=True)
def no_settings(monkeypatch):
    for name in [name for name in os.environ if name.startswith("NEARMOST_")]:
        monkeypatch.delenv(name)


@pytest.fixture
def in_a_copy(tmp_path, monkeypatch):
    """Work in a copy of the second release's folder."""
    monkeypatch.chdir(shutil.copytree(SECOND, tmp_path / "release"))
