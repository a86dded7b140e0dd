"""The names of columns, as a file can hold them."""

from collections.abc import Sequence
from itertools import count


def distinct(names: Sequence[str]) -> list[str]:
    """Number the repeats of a name, for the formats that find a column by its name."""
    taken, result = set(names), dict[str, None]()
    for name in names:
        if name in result:
            name = next(free for n in count(2) if (free := f"{name}_{n}") not in taken)
            taken.add(name)
        result[name] = None
    return list(result)
