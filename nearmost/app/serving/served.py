"""The files that one service serves, each under the name of its profile."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from nearmost.app.serving.following import following
from nearmost.app.serving.holder import OracleHolder
from oracle import InvalidRequestError, OracleFileError


class Served:
    """The holders exist before their files are loaded. The first is the default."""

    def __init__(self, files: int, snapshot_dir: Path | None = None) -> None:
        self.holders = tuple(OracleHolder(snapshot_dir) for _ in range(files))
        self.default = self.holders[0]

    def profiles(self) -> list[str]:
        """Asked of the oracles each time, since a rebuild may change a file's profile."""
        return [profile for holder in self.holders if (profile := holder.get().profile)]

    def holder(self, profile: str | None = None) -> OracleHolder:
        if profile is None:
            return self.default
        for holder in self.holders:
            if holder.get().profile == profile:
                return holder
        names = ", ".join(self.profiles()) or "a graph, which has none"
        raise InvalidRequestError(
            f"The profile {profile[:50]!r} is not served. This service has {names}."
        )

    def load(self, files: Sequence[Path]) -> None:
        """Load a file into each holder, and refuse those that `profile=` could not name."""
        seen: dict[str | None, Path] = {}
        for holder, file in zip(self.holders, files, strict=True):
            profile = holder.load(file).profile
            if profile is None and seen:
                raise OracleFileError(f"{file} has no profile to ask for, so it must come first.")
            if profile in seen:
                raise OracleFileError(
                    f"{seen[profile]} and {file} both have the profile {profile}. A service takes "
                    "one file of each: build both maps into one file, or run two services."
                )
            seen[profile] = file

    def close(self) -> None:
        for holder in self.holders:
            holder.close()

    @contextmanager
    def running(self, files: Sequence[Path]) -> Iterator[None]:
        """Load the files, and follow them until the block ends."""
        with ExitStack() as stack:
            stack.callback(self.close)
            self.load(files)
            for holder in self.holders:
                stack.enter_context(following(holder))
            yield
