"""The decorators that compile hot code, and the cache that keeps what they compile."""

import functools
import hashlib
import inspect
import logging
import os
import re
import tempfile
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import config, event
from numba.extending import overload

Function = TypeVar("Function", bound=Callable[..., Any])

_njit: Any = numba.njit  # Its annotations lack the options that are used here.
_STEP_OPTIONS: Any = {
    "_nrt": False,
    "error_model": "numpy",
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "forceinline": True,
}
_setting_folder = threading.Lock()

wide: Callable[[Any], int] = cast(Any, np.int64)
"""In a kernel, widens an int32 from an array, or a literal, to int64.

Numba compiles a function anew for each type of integer, and each literal, that it is called with.
"""

unsigned: Callable[[Any], int] = cast(Any, np.uint64)
"""In a kernel, marks an index as never negative, which spares numba's check for that at each use.

Apply it last, within the brackets: numba makes a float of an unsigned and a signed integer's sum.
"""


def kernel(function: Function) -> Function:
    """Compile a function that may allocate arrays."""
    return _compile(function, _nrt=True)


def inner_kernel(function: Function) -> Function:
    """Compile a function that neither allocates nor returns arrays.

    Numba then counts no references, which would cost two atomic operations per array and call.
    """
    return _compile(function, _nrt=False)


def inlined(function: Function) -> Function:
    """Compile an inner kernel that Python calls too, but whose many arguments make a call slow."""
    return _compile(function, _nrt=False, forceinline=True)


def step(function: Function) -> Function:
    """Compile a few lines that only kernels call, to be inlined into them."""
    return cast(Function, _njit(**_STEP_OPTIONS)(function))


def method_step(function: Function) -> Function:
    """Let kernels call a function that stands for a method of its first argument, a NamedTuple.

    The method of the same name is compiled as a step, so the choice costs nothing at run time.
    Between a `generic_kernel` and such a call, all must be steps, which are never kept on disk.
    """

    @overload(function, jit_options=_STEP_OPTIONS, strict=False)
    def method(owner: Any, *arguments: Any) -> Any:
        return getattr(owner.instance_class, function.__name__)

    return function


def generic_kernel(function: Function) -> Callable[[type], Function]:
    """Compile a kernel apart for each class whose methods it calls: `name(the_class)(arguments)`.

    Each is `typed_once`, and is kept on disk under the state of that class's module too. One for a
    class from outside this package is not kept: its changes would go unseen, and numba fails to
    read a cache that names a class which it cannot import.
    """

    @functools.cache
    def for_class(owner: type) -> Function:
        return typed_once(_compile(function, owner.__module__, _nrt=True))

    return for_class


def typed_once(compiled: Function) -> Function:
    """Skip numba's look at the arguments, which takes longer than a query's own work.

    Every call must pass the types and layouts of the first, or the kernel misreads its arrays. With
    CHECK_KERNEL_TYPES set, as in the tests, one that does not raises a TypeError.

    Kernels cannot call the result.
    """
    if config.DISABLE_JIT:  # type: ignore[attr-defined]
        return compiled
    entry = None

    def call(*arguments: Any) -> Any:
        nonlocal entry
        if entry is None:
            entry = cast(Any, compiled).compile(tuple(map(cast(Any, numba.typeof), arguments)))
        return entry(*arguments)

    checks = os.environ.get("CHECK_KERNEL_TYPES")
    return cast(Function, _checked(call, compiled) if checks else call)


def _checked(call: Callable[..., Any], compiled: Any) -> Callable[..., Any]:
    names = list(inspect.signature(compiled.py_func).parameters)
    first: list[Any] | None = None

    def checked(*arguments: Any) -> Any:
        nonlocal first
        forms = _forms(arguments)
        if forms != first:
            for name, form, expected in zip(names, forms, first or forms, strict=True):
                _compare(f"{compiled.__module__}.{compiled.__name__}: {name}", form, expected)
            first = forms
        return call(*arguments)

    return checked


def _forms(values: tuple[Any, ...]) -> list[Any]:
    """Give what a kernel relies on in each value. Numba's `typeof` is too slow for every call."""
    forms: list[Any] = []
    for value in values:
        if isinstance(value, np.ndarray):
            flags = value.flags
            order = "C" if flags.c_contiguous else "Fortran" if flags.f_contiguous else "strided"
            forms.append((value.dtype, value.ndim, order, flags.writeable, flags.aligned))
        elif isinstance(value, tuple):
            forms.append([type(value), *_forms(value)])
        else:
            forms.append(np.dtype(type(value)))
    return forms


def _compare(name: str, form: Any, expected: Any) -> None:
    if isinstance(form, list) and isinstance(expected, list) and form[0] is expected[0]:
        fields = getattr(form[0], "_fields", range(len(form) - 1))
        for field, part, expected_part in zip(fields, form[1:], expected[1:], strict=True):
            _compare(f"{name}.{field}", part, expected_part)
    elif isinstance(form, tuple) and not (form[0].isnative and form[-1]):
        raise TypeError(f"{name} is {_described(form)}, which no kernel can read.")
    elif _described(form) != _described(expected):
        raise TypeError(
            f"{name} is {_described(form)}, but was {_described(expected)} in the first call."
        )


def _described(form: Any) -> str:
    if isinstance(form, tuple):
        dtype, dimensions, order, is_writable, is_aligned = form
        flags = ("" if is_writable else ", read-only") + ("" if is_aligned else ", unaligned")
        return f"array({dtype}, {dimensions}d, {order}{flags})"
    return str(form[0] if isinstance(form, list) else form)


def _compile(function: Function, *other_modules: str, **options: bool) -> Function:
    # Numba checks only a kernel's own file, so an upgrade could leave old callees compiled in.
    # A folder per state of the file and of all that it imports rules that out.
    modules = (function.__module__, *other_modules)
    compiler = functools.partial(
        _njit, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options
    )
    if not all(module.startswith("oracle.") for module in modules):
        return cast(Function, compiler(function))
    state = "-".join(fingerprint(module.removeprefix("oracle.")) for module in modules)
    with _setting_folder:
        users_folder = config.CACHE_DIR  # type: ignore[attr-defined]
        folder = _cache_folder(users_folder, state)
        config.CACHE_DIR = str(folder or users_folder)  # type: ignore[attr-defined]
        try:
            return cast(Function, compiler(function, cache=bool(folder)))
        finally:
            config.CACHE_DIR = users_folder  # type: ignore[attr-defined]


@functools.cache
def _cache_folder(users_folder: str, state: str) -> Path | None:
    """The first folder that can be written, or None.

    The system's temporary folder is never one: kernels are code, and anyone could plant some there.
    """
    if users_folder and _can_write(Path(users_folder, state)):
        return Path(users_folder, state)
    for cache in _default_caches():
        if _can_write(cache / state):
            if users_folder:
                _warn_once(f"Kernels cannot be kept in {users_folder}, so they go to {cache}.")
            return cache / state
    place = f" in {users_folder}" if users_folder else ""
    _warn_once(f"Kernels cannot be kept{place}, so each run compiles them anew.")
    return None


def _default_caches() -> Iterator[Path]:
    yield PACKAGE / "__pycache__" / "kernels"
    try:
        home = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache").expanduser()
    except RuntimeError:  # There is no HOME, and the system does not know the user.
        return
    yield home / "nearmost" / "kernels"


def _can_write(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        # Numba works one level down, in folders that another user may have made.
        return all(os.access(inner, os.W_OK) for inner in folder.iterdir() if inner.is_dir())
    except OSError:
        return False


@functools.cache
def _warn_once(problem: str) -> None:
    logging.getLogger("oracle").warning(
        "%s Set NUMBA_CACHE_DIR to a folder that you can write.", problem
    )


class _FirstCompileNotice(event.Listener):
    """Explains the pause of a first run."""

    given = False

    def on_start(self, started: Any) -> None:
        compiled = started.data["dispatcher"]
        is_ours = getattr(compiled, "__module__", "").startswith("oracle.")
        # Where nothing is kept, the warning has said so, and it is not the first time only.
        if not self.given and is_ours and compiled.stats.cache_path:
            self.given = True
            logging.getLogger("oracle").info(
                "Compiling kernels for this machine. It takes up to a minute, the first time only."
            )

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _FirstCompileNotice())  # type: ignore[no-untyped-call]


PACKAGE = Path(__file__).parents[1]

# Parsing the sources would add to every start. This misses relative imports, so ruff refuses them.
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
    source = _file_of(module).read_text("utf-8")
    imported = []
    for origin, names, whole in _OWN_IMPORT.findall(source):
        file = _file_of(origin or whole)
        if file.name == "__init__.py":
            inner = {one.stem for one in file.parent.iterdir()} & set(re.findall(r"\w+", names))
            modules = (f"{origin}.{name}" for name in inner)
            imported += [origin or whole, *(one for one in modules if _file_of(one).exists())]
        elif "." in (origin or whole):  # Errors and options hold nothing that is compiled in.
            imported.append(origin or whole)
    return hashlib.sha256(source.encode()).digest(), imported


def _file_of(module: str) -> Path:
    """A folder alone is no package: an upgrade may leave one behind, with only bytecode in it."""
    path = PACKAGE.joinpath(*module.split("."))
    return path / "__init__.py" if (path / "__init__.py").exists() else path.with_suffix(".py")
