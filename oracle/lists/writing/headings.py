"""The names of columns, as a file can hold them."""

from collections.abc import Callable, Sequence
from itertools import count


def distinct(names: Sequence[str], key: Callable[[str], str] = str) -> list[str]:
    """Number the repeats of a name, for the formats that find a column by its name."""
    taken, result = set(map(key, names)), dict[str, str]()
    for name in names:
        if key(name) in result:
            name = next(free for n in count(2) if key(free := f"{name}_{n}") not in taken)
            taken.add(key(name))
        result[key(name)] = name
    return list(result.values())


def unused(name: str, names: Sequence[str]) -> str:
    """Name a new column so that none of the others has to give way."""
    taken = {each.casefold() for each in names}
    while name.casefold() in taken:
        name = f"new_{name}"
    return name
