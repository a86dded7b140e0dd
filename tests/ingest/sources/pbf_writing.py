"""Write PBF by hand, in the forms that the format allows and libosmium never writes."""

import zlib
from itertools import pairwise

STRINGS = [b"", b"highway", b"path", b"shop", b"tea", b"name", "Café".encode(), b"outer"]
FEATURES = (b"OsmSchema-V0.6", b"DenseNodes")


def varint(number):
    number %= 1 << 64
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def signed(number):
    return 2 * number if number >= 0 else -2 * number - 1


def deltas(*numbers):
    return [signed(b - a) for a, b in pairwise([0, *numbers])]


def message(*fields):
    """Each field is its number and an integer, a list of integers to pack, or bytes."""
    content = b""
    for field, value in fields:
        if isinstance(value, int):
            content += varint(field << 3) + varint(value)
        else:
            data = b"".join(map(varint, value)) if isinstance(value, list) else value
            content += varint(field << 3 | 2) + varint(len(data)) + data
    return content


def dense(*more, ids=(1, 2, 3), lat=(10, 20, -30), tags=(0, 3, 4, 5, 6, 0, 0)):
    columns = (1, deltas(*ids)), (8, deltas(*lat)), (9, deltas(-5, 700, 9001)), (10, list(tags))
    return message((2, message(*columns, *more)))


def node(*more):
    return message((1, message((1, signed(-4)), (8, signed(-77)), (9, signed(88)), *more)))


def way(*more, keys=(1,), values=(2,)):
    fields = (1, 9), (2, list(keys)), (3, list(values)), (8, deltas(1, 2, 3, -4))
    return message((3, message(*fields, *more)))


def relation(roles=(7, 0), kinds=(1, 0)):
    members = (8, list(roles)), (9, deltas(9, 1)), (10, list(kinds))
    return message((4, message((1, 5), (2, [3]), (3, [4]), *members)))


def block(*groups, more=(), strings=STRINGS):
    return message((1, message(*((1, s) for s in strings))), *((2, g) for g in groups), *more)


def packed(content):
    return message((2, len(content)), (3, zlib.compress(content)))


def raw(content):
    return message((1, content))


def framed(blob, kind=b"OSMData"):
    header = message((1, kind), (3, len(blob)))
    return len(header).to_bytes(4) + header + blob


def pbf(*blocks, blob=packed, required=FEATURES, optional=()):
    header = message(*((4, name) for name in required), *((5, name) for name in optional))
    return framed(blob(header), b"OSMHeader") + b"".join(framed(blob(b)) for b in blocks)
