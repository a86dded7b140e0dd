"""A pickle that names no class or function, with its arrays out of band."""

import io
import pickle
from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np

_ARRAY, _AGAIN = b"array", b"again"
_ELEMENT_TYPES = {"|b1", "|u1", "<u2", "<i2", "<i4", "<u4", "<i8", "<u8", "<f8"}


def pickled(tree: Any) -> tuple[bytes, list[memoryview]]:
    """Give the pickle of nested dicts, lists, scalars and arrays, and the arrays' bytes."""
    stream = io.BytesIO()
    buffers: list[pickle.PickleBuffer] = []
    pickler = pickle.Pickler(stream, protocol=5, buffer_callback=buffers.append)
    # With the memo, the bytes would depend on which equal strings happen to be one object.
    pickler.fast = True
    pickler.dump(_without_arrays(tree, {}))
    return stream.getvalue(), [buffer.raw() for buffer in buffers]


def unpickled(data: memoryview, buffers: Sequence[memoryview]) -> Any:
    """Undo `pickled`. The arrays are views of the buffers."""
    return _with_arrays(_PlainUnpickler(io.BytesIO(data), buffers=buffers).load(), [])


class _PlainUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> NoReturn:
        raise pickle.UnpicklingError(f"it asks for the code {module[:50]}.{name[:50]}")


def _without_arrays(tree: Any, seen: dict[int, int]) -> Any:
    """An array that stands twice in the tree is stored once, and then named by its number."""
    if isinstance(tree, np.ndarray):
        if tree.dtype.str not in _ELEMENT_TYPES:
            raise TypeError(f"an array of {tree.dtype.str} cannot be stored")
        if tree.size:
            if id(tree) in seen:
                return (_AGAIN, seen[id(tree)])
            seen[id(tree)] = len(seen)
        content = np.ascontiguousarray(tree).reshape(-1).view(np.uint8)
        return (_ARRAY, tree.dtype.str, tree.shape, pickle.PickleBuffer(content.data.toreadonly()))
    if isinstance(tree, dict):
        return {key: _without_arrays(value, seen) for key, value in tree.items()}
    if isinstance(tree, list):
        return [_without_arrays(value, seen) for value in tree]
    return tree


def _with_arrays(tree: Any, seen: list[Any]) -> Any:
    if isinstance(tree, tuple) and len(tree) == 2 and tree[0] == _AGAIN:
        return seen[tree[1]]
    if isinstance(tree, tuple) and len(tree) == 4 and isinstance(tree[3], memoryview):
        _, element_type, shape, content = tree
        if element_type not in _ELEMENT_TYPES:
            raise pickle.UnpicklingError("it holds an array of an unknown type")
        array = np.frombuffer(content, element_type).reshape(shape)
        seen += [array] if array.size else []
        return array
    if isinstance(tree, dict):
        return {key: _with_arrays(value, seen) for key, value in tree.items()}
    if isinstance(tree, list):
        return [_with_arrays(value, seen) for value in tree]
    return tree
