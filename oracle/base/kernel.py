"""The decorators that compile hot code, and the cache that keeps what they compile."""

import functools
import hashlib
import logging
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import config, event

Function = TypeVar("Function", bound=Callable[..., Any])

_njit: Any = numba.njit  # Its annotations lack the options that are used here.

_PACKAGE = Path(__file__).parents[1]
_OWN_IMPORT = re.compile(r"^from oracle\.([\w.]+) import", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile a function that may allocate arrays."""
    return _compile(function, _nrt=True)


def inner_kernel(function: Function) -> Function:
    """Compile a function that neither allocates nor returns arrays.

    Numba then counts no references, which would cost two atomic operations per array and call.
    """
    return _compile(function, _nrt=False)


def step(function: Function) -> Function:
    """Compile a few lines that only kernels call, to be inlined into them."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(Function, _njit(_nrt=False, error_model="numpy", **options)(function))


def typed_once(compiled: Function) -> Function:
    """Skip numba's look at the arguments, which takes longer than a query's own work.

    Every call must pass the element types and layouts of the first. Kernels cannot call the result.
    """
    if config.DISABLE_JIT:  # type: ignore[attr-defined]
        return compiled
    entry = None

    def call(*arguments: Any) -> Any:
        nonlocal entry
        if entry is None:
            entry = cast(Any, compiled).compile(tuple(map(cast(Any, numba.typeof), arguments)))
        return entry(*arguments)

    return cast(Function, call)


def _compile(function: Function, **options: bool) -> Function:
    # Numba checks only a kernel's own file, so an upgrade could leave old callees compiled in.
    # A folder per state of the file and of all that it imports rules that out.
    module = function.__module__.removeprefix("oracle.")
    users_folder = config.CACHE_DIR  # type: ignore[attr-defined]
    folder = Path(users_folder or _default_cache()) / _fingerprint(module)
    config.CACHE_DIR = str(folder)  # type: ignore[attr-defined]
    try:
        compiler = _njit(
            cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options
        )
        return cast(Function, compiler(function))
    finally:
        config.CACHE_DIR = users_folder  # type: ignore[attr-defined]


def _default_cache() -> Path:
    if os.access(_PACKAGE, os.W_OK):
        return _PACKAGE / "__pycache__" / "kernels"
    home = Path(os.environ.get("XDG_CACHE_HOME") or Path("~/.cache").expanduser())
    return home / "nearmost" / "kernels"


@functools.cache
def _fingerprint(module: str) -> str:
    path = _PACKAGE.joinpath(*module.split(".")).with_suffix(".py")
    source = path.read_text(encoding="utf-8")
    # Errors and options hold nothing that is compiled in.
    imported = [name for name in _OWN_IMPORT.findall(source) if "." in name]
    parts = [source, *map(_fingerprint, imported)]
    return hashlib.sha256("".join(parts).encode()).hexdigest()[:16]


class _FirstCompileNotice(event.Listener):
    """Explains the pause of a first run."""

    given = False

    def on_start(self, started: Any) -> None:
        module = getattr(started.data["dispatcher"], "__module__", "")
        if not self.given and module.startswith("oracle."):
            self.given = True
            logging.getLogger("oracle").info(
                "Compiling kernels for this machine. It takes up to a minute, the first time only."
            )

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _FirstCompileNotice())  # type: ignore[no-untyped-call]
