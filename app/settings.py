"""What the service reads from `NEARMOST_*` variables."""

import os
import re
from pathlib import Path

from pydantic import Field, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from oracle import OracleError

# The host goes into the map's Content-Security-Policy, which has room for no other characters.
_TILE_URL = re.compile(
    r"https?://(\{s\}\.)?[A-Za-z0-9.-]+(:\d+)?/(?=.*\{z\})(?=.*\{x\}).*\{-?y\}.*"
)


def default_cache_dir() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache").expanduser() / "nearmost"


class Settings(BaseSettings):
    # Compose files and shells leave an unused variable empty rather than unset.
    model_config = SettingsConfigDict(env_prefix="NEARMOST_", env_ignore_empty=True)

    oracle_file: Path | None = None
    """The file to serve. None serves the demo."""

    cache_dir: Path = Field(default_factory=default_cache_dir)
    """Where the demo's oracle is kept between runs."""

    snapshot_dir: Path | None = None
    """Where the copy that workers map is kept. None is the system's temporary folder."""

    tile_url: str | None = None
    """Background tiles for the map. With None, the page asks no other host for anything."""

    tile_credit: str | None = None
    """The text with which the map credits those tiles."""

    @field_validator("tile_url")
    @classmethod
    def _check_tile_url(cls, url: str | None) -> str | None:
        if url is not None and not _TILE_URL.fullmatch(url):
            raise OracleError("NEARMOST_TILE_URL must look like https://host/{z}/{x}/{y}.png.")
        return url
