"""Pickles name a class by its module, so the modules of earlier releases must still be found."""

import sys
from types import ModuleType
from typing import Any

_OLD_MODULES = (
    "oracle.live.roads.polygons",
    "oracle.methods",
    "oracle.methods.changes",
    "oracle.planning.access.result",
    "oracle.planning.matrix.result",
    "oracle.planning.siting.result",
)
_RENAMED = {"Changes": "Oracle"}


def keep_old_modules(public: ModuleType) -> None:
    """Let each old module stand for the public names."""

    def public_name(name: str) -> Any:
        if (name := _RENAMED.get(name, name)) not in public.__all__:
            raise AttributeError(name)
        return getattr(public, name)

    for name in _OLD_MODULES:
        vars(sys.modules.setdefault(name, ModuleType(name)))["__getattr__"] = public_name
