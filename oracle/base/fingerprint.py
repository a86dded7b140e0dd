"""Names the state of a module's source, and of all the sources that it imports."""

import functools
import hashlib
import re
from pathlib import Path

PACKAGE = Path(__file__).parents[1]

# Parsing the sources would add to every start.
_OWN_IMPORT = re.compile(
    r"^(?:from oracle\.([\w.]+) import (\([^)]*\)|.*)|import oracle\.([\w.]+))", re.MULTILINE
)


@functools.cache
def fingerprint(module: str) -> str:
    """`module` is named without `oracle.`."""
    seen, waiting = set(), {module}
    while waiting:
        seen |= waiting
        waiting = {name for one in waiting for name in _read(one)[1]} - seen
    return hashlib.sha256(b"".join(_read(name)[0] for name in sorted(seen))).hexdigest()[:16]


@functools.cache
def _read(module: str) -> tuple[bytes, list[str]]:
    """The digest of a module or package, and the modules that it imports."""
    path = PACKAGE.joinpath(*module.split("."))
    source = (path / "__init__.py" if path.is_dir() else path.with_suffix(".py")).read_text("utf-8")
    imported = []
    for origin, names, whole in _OWN_IMPORT.findall(source):
        folder = PACKAGE.joinpath(*(origin or whole).split("."))
        if folder.is_dir():
            inner = {file.stem for file in folder.iterdir()} & set(re.findall(r"\w+", names))
            imported += [origin or whole, *(f"{origin}.{name}" for name in inner)]
        elif "." in (origin or whole):  # Errors and options hold nothing that is compiled in.
            imported.append(origin or whole)
    return hashlib.sha256(source.encode()).digest(), imported
