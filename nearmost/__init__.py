"""The nearest facility by road, exactly: the names of `oracle`, and the HTTP service."""

from typing import TYPE_CHECKING, Any

import oracle
from nearmost.own_app import import_from_app

if TYPE_CHECKING:  # It sees no `__all__`, which it could not work out, and so takes these.
    from app.factory import create_app as create_app
    from app.settings import Settings as Settings
    from oracle import *  # noqa: F403
else:
    _OF_THE_SERVICE = {"Settings": "settings", "create_app": "factory"}
    __all__ = [*oracle.__all__, *_OF_THE_SERVICE]

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        home = import_from_app(_OF_THE_SERVICE[name]) if name in _OF_THE_SERVICE else oracle
        globals()[name] = getattr(home, name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
