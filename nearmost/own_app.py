"""Imports our `app` as `nearmost.app`, which leaves the name `app` to the user's project.

Each module loaded so has an `__import__` of its own, which takes `app` to mean ours. That holds for
every import statement, also one that runs later in a function, and for no other code.
"""

import builtins
import importlib
import sys
from collections.abc import Mapping, Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import ModuleType

FOLDER = Path(__file__).resolve().parents[1] / "app"
_ALIAS = "nearmost.app"


def import_from_app(module: str) -> ModuleType:
    """A program that has imported our `app` by that name gets the same classes here."""
    package = "app" if _ALIAS not in sys.modules and _is_ours(sys.modules.get("app")) else _ALIAS
    return importlib.import_module(f"{package}.{module}")


def _is_ours(package: ModuleType | None) -> bool:
    return any(Path(folder).resolve() == FOLDER for folder in getattr(package, "__path__", ()))


def _import(
    name: str,
    globals: Mapping[str, object] | None = None,
    locals: Mapping[str, object] | None = None,
    fromlist: Sequence[str] | None = (),
    level: int = 0,
) -> ModuleType:
    if level or name.partition(".")[0] != "app":
        return builtins.__import__(name, globals, locals, fromlist, level)
    module = builtins.__import__(f"nearmost.{name}", globals, locals, fromlist)
    return module if fromlist else sys.modules[_ALIAS]


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": _import}
        super().exec_module(module)


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not f"{name}.".startswith(f"{_ALIAS}."):
            return None
        spec = PathFinder.find_spec(name, [str(FOLDER.parent)] if name == _ALIAS else path)
        if spec and spec.origin:
            spec.loader = _Loader(name, spec.origin)
        return spec


sys.meta_path.insert(0, _Finder())
