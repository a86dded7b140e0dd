"""Read mutated PBF: `NUMBA_BOUNDSCHECK=1 python -m tests.ingest.sources.pbf_fuzz RUNS FOLDER`.

Each must be read or refused in one line. Kernels that were cached without the check lack it, so
NUMBA_CACHE_DIR must name a new folder.
"""

import random
import sys
from collections import Counter
from pathlib import Path

from oracle.errors import InputError
from tests.ingest.sources.pbf_stores import ours
from tests.ingest.sources.pbf_writing import (
    block,
    deltas,
    dense,
    message,
    node,
    packed,
    pbf,
    raw,
    relation,
    varint,
    way,
)

INFO = 4, message((1, 3), (6, 1))
GROUPS = [
    dense((5, message((1, [1, 2, 3]), (6, [1, 1, 0])))),
    node((2, [3, 5]), (3, [4, 6]), INFO),
    way(INFO, (9, deltas(1, 2, 3, 4)), (10, deltas(5, 6, 7, 8))),
    relation(),
]
BLOCKS = [*(block(g + g) for g in GROUPS), block(*GROUPS, more=[(17, 1000), (19, 5), (20, -5)])]
EXTREMES = [varint(n) for n in (0, -1, -2, 127, 2**31, 2**32, 2**63 - 1, 2**63)] + [b"\xff" * 11]


def mutated(content, chance):
    data = bytearray(content)
    for _ in range(chance.choice([1, 1, 2, 5])):
        at, extreme = chance.randrange(len(data)), chance.choice(EXTREMES)
        change, replaced = chance.choice(
            [
                (bytes([data[at] ^ 1 << chance.randrange(8)]), 1),
                (bytes([chance.randrange(12)]), 1),
                (chance.randbytes(1), chance.randrange(3)),
                (extreme, len(extreme)),
                (extreme, 1),
            ]
        )
        data[at : at + replaced] = change
    return bytes(data)


def outcome(seed, path):
    chance, blocks = random.Random(seed), list(BLOCKS)
    form = {"blob": chance.choice([packed, packed, raw]), "optional": [b"LocationsOnWays"]}
    if seed % 5:
        which = chance.randrange(len(blocks))
        blocks[which] = mutated(blocks[which], chance)
    content = pbf(*blocks, **form)
    path.write_bytes(content if seed % 5 else mutated(content, chance))
    try:
        ours(path)
    except InputError as error:
        assert str(error).startswith(str(path)) and "\n" not in str(error)
        return "refused"
    except Exception as error:
        error.add_note(f"The seed was {seed}.")
        raise
    return "read"


if __name__ == "__main__":
    outcomes = Counter(outcome(n, Path(sys.argv[2], "map.pbf")) for n in range(int(sys.argv[1])))
    print(outcomes["read"], outcomes["refused"])
