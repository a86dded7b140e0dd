"""What the service reads from `NEARMOST_*` variables."""

import os
from pathlib import Path

from pydantic import Field
from pydantic_settings import BaseSettings, SettingsConfigDict


def default_cache_dir() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache").expanduser() / "nearmost"


class Settings(BaseSettings):
    # Compose files and shells leave an unused variable empty rather than unset.
    model_config = SettingsConfigDict(env_prefix="NEARMOST_", env_ignore_empty=True)

    oracle_file: Path | None = None
    """The file to serve. None serves the demo."""

    cache_dir: Path = Field(default_factory=default_cache_dir)
    """Where the demo's oracle is kept between runs."""
