"""What the service reads from `NEARMOST_*` variables."""

import json
import os
import re
from pathlib import Path
from typing import Annotated, Self

from pydantic import (
    ByteSize,
    Field,
    SecretStr,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from oracle import DEFAULT_CACHE_BYTES, OracleError

# The host goes into the map's Content-Security-Policy, which has room for no other characters.
_TILE_URL = re.compile(
    r"https?://(\{s\}\.)?[A-Za-z0-9.-]+(:\d+)?/(?=.*\{z\})(?=.*\{x\}).*\{-?y\}.*"
)
_ORIGIN = re.compile(r"\*|[a-z][a-z0-9+.-]*://([a-z0-9._-]+|\[[0-9a-f:]+\])(:\d+)?")


def default_cache_dir() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache").expanduser() / "nearmost"


class Settings(BaseSettings):
    # Compose files and shells leave an unused variable empty rather than unset.
    model_config = SettingsConfigDict(env_prefix="NEARMOST_", env_ignore_empty=True)

    oracle_file: Path | None = None
    """The file to serve. None serves the demo."""

    oracle_files: Annotated[tuple[Path, ...], NoDecode] = ()
    """In its place, a file for each profile. `oracle_file` is then the first, and the default."""

    cache_dir: Path = Field(default_factory=default_cache_dir)
    """Where the demo's oracle is kept between runs."""

    cache_bytes: ByteSize = ByteSize(DEFAULT_CACHE_BYTES)
    """What a worker may keep for later queries. The files that it serves get equal shares."""

    snapshot_dir: Path | None = None
    """Where the copy that workers map is kept. None is the system's temporary folder."""

    admin_token: SecretStr | None = None
    """The bearer token of the admin routes. With None, they are off."""

    store: SecretStr | None = None
    """Where live changes are kept: a SQLite file or a PostgreSQL URL. None is beside the oracle."""

    data_dir: Path | None = None
    """The folder from which a rebuild may read. None is the oracle file's."""

    tile_url: str | None = None
    """Background tiles for the map. With None, the page asks no other host for anything."""

    tile_credit: str | None = None
    """The text with which the map credits those tiles."""

    cors_origins: Annotated[tuple[str, ...], NoDecode] = ()
    """The sites whose pages may call the service."""

    access_log: bool = False
    """Whether to log a line for each request."""

    @property
    def files(self) -> tuple[Path, ...]:
        """All that are to be served. With none, the demo is."""
        return self.oracle_files or ((self.oracle_file,) if self.oracle_file else ())

    @field_validator("oracle_files", mode="wrap")
    @classmethod
    def _split_files(cls, given: object, parse: ValidatorFunctionWrapHandler) -> tuple[Path, ...]:
        try:
            if not isinstance(given, str):
                return parse(given)
            if given.startswith("["):
                return parse(json.loads(given))
            return parse([name for part in given.split(",") if (name := part.strip())])
        except ValueError:
            raise OracleError(
                'NEARMOST_ORACLE_FILES must look like walk.pkl,car.pkl or ["walk.pkl", "car.pkl"].'
            ) from None

    @model_validator(mode="after")
    def _name_the_default(self) -> Self:
        if self.oracle_files:
            if self.oracle_file not in (None, self.oracle_files[0]):
                raise OracleError(
                    "Set either NEARMOST_ORACLE_FILE or NEARMOST_ORACLE_FILES, not both."
                )
            self.oracle_file = self.oracle_files[0]
        return self

    @field_validator("cors_origins", mode="before")
    @classmethod
    def _split_origins(cls, given: str | tuple[str, ...]) -> list[str]:
        entries = given.replace(",", " ").split() if isinstance(given, str) else given
        # Browsers send an origin in lower case and with no slash, and it is compared as text.
        origins = [entry.lower().removesuffix("/") for entry in entries]
        if not all(map(_ORIGIN.fullmatch, origins)):
            raise OracleError(
                "NEARMOST_CORS_ORIGINS must be * or look like https://a.example,http://b:3000."
            )
        return origins

    @field_validator("access_log", mode="wrap")
    @classmethod
    def _check_switch(cls, given: object, parse: ValidatorFunctionWrapHandler) -> bool:
        try:
            return parse(given)
        except ValueError:
            raise OracleError("NEARMOST_ACCESS_LOG must be true or false.") from None

    @field_validator("cache_bytes", mode="wrap")
    @classmethod
    def _check_size(cls, given: object, parse: ValidatorFunctionWrapHandler) -> ByteSize:
        try:
            return parse(given)
        except (ValueError, OverflowError):
            raise OracleError(
                "NEARMOST_CACHE_BYTES must be a size, 0 or more, such as 500000000 or 256MiB."
            ) from None

    @field_validator("tile_url")
    @classmethod
    def _check_tile_url(cls, url: str | None) -> str | None:
        if url is not None and not _TILE_URL.fullmatch(url):
            raise OracleError("NEARMOST_TILE_URL must look like https://host/{z}/{x}/{y}.png.")
        return url
