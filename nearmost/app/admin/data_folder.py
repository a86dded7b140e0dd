"""The one folder from which a rebuild may read."""

import os
import re
from pathlib import Path

from oracle import InvalidRequestError

_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://")


class DataFolder:
    def __init__(self, path: Path) -> None:
        self.path = Path(os.path.realpath(path))

    def named(self, name: str) -> Path:
        """The file that a request names."""
        if _URL.match(name):
            raise InvalidRequestError(
                "A source cannot be a URL. Download it into the data folder, and name the file."
            )
        if "\0" in name:
            raise InvalidRequestError("The name of a file cannot hold a null character.")
        # Links stay in the path, so that the next rebuild follows `latest.osm.pbf` anew.
        return self.checked(Path(os.path.normpath(self.path / name)), name)

    def recorded(self, path: Path) -> Path:
        """The file that a recipe names, though the folder may have had another path then."""
        for start in range(1, len(path.parts)):
            candidate = self.path.joinpath(*path.parts[start:])
            if os.path.lexists(candidate):
                return self.checked(candidate)
        raise InvalidRequestError(
            f"The oracle was built from {path.name!r}, which is not in the data folder. "
            "Put it there, set NEARMOST_DATA_DIR, or name other files in the body."
        )

    def checked(self, path: Path, name: str | None = None) -> Path:
        shown = repr(name or self.without_paths(str(path)))
        real = Path(os.path.realpath(path))
        # This comes first, so that a reply never tells what exists outside.
        if not real.is_relative_to(self.path):
            raise InvalidRequestError(f"{shown} leads outside the data folder.")
        # A loop of links stops `realpath` early, so the path itself must lead to that file.
        try:
            is_file = path.is_file() and path.samefile(real)
        except OSError as error:
            raise InvalidRequestError(f"{shown} cannot be read: {error.strerror}.") from None
        if not is_file:
            raise InvalidRequestError(f"{shown} is not a file in the data folder.")
        return path

    def without_paths(self, message: str, *other_folders: Path) -> str:
        """Make the paths in a message relative, as a client has no use for the server's layout."""
        for folder in (self.path, *other_folders):
            message = re.sub(rf"(?<![^\s'\"(]){re.escape(f'{folder}{os.sep}')}", "", message)
        return message
