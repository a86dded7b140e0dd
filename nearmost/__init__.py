"""The nearest facility by road, exactly: the names of `oracle`, and the HTTP service.

Each name is imported at its first use, so that `nearmost --help` loads none of the library.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__: str
"""The release, which pyproject.toml declares."""

if TYPE_CHECKING:  # It sees no `__all__`, which it could not work out, and so takes these.
    from nearmost.app.factory import create_app as create_app
    from nearmost.app.settings import Settings as Settings
    from oracle import *  # noqa: F403
else:
    _OF_THE_SERVICE = {"Settings": "nearmost.app.settings", "create_app": "nearmost.app.factory"}

    def _public_names() -> list[str]:
        return [*import_module("oracle").__all__, *_OF_THE_SERVICE]

    def __getattr__(name: str) -> Any:
        if name == "__version__":
            value = import_module("importlib.metadata").version("nearmost")
        elif name == "__all__":
            value = _public_names()
        elif name in _public_names():
            value = getattr(import_module(_OF_THE_SERVICE.get(name, "oracle")), name)
        else:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = value
        return value

    def __dir__() -> list[str]:
        return sorted({*globals(), *_public_names(), "__version__"})
