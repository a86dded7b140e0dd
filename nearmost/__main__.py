"""`nearmost` and `python -m nearmost`, also in a project that has an `app` of its own."""

import sys
from importlib.machinery import PathFinder
from pathlib import Path

from nearmost.own_app import FOLDER


def main() -> int:
    # None of the project's code runs in a command, and its workers inherit this path.
    sys.path[:] = [entry for entry in sys.path if not _hides_our_app(entry)]
    from app import cli

    return cli.main()


def _hides_our_app(entry: str) -> bool:
    spec = PathFinder.find_spec("app", [entry])
    return bool(spec and spec.origin and Path(entry).resolve() != FOLDER.parent)


if __name__ == "__main__":
    sys.exit(main())
