"""The steps of an MSSP, at a word each.

From the lowest bit up, a word has the row of the next step, a count of darts and a cost. A step
that does not fit, as one over an infinite edge, is two words after all the rows, and its own word
is the complement of where they are.
"""

import numpy as np

from oracle.base.arrays import Integers
from oracle.base.kernel import step
from oracle.planar.contraction import PLACE_BITS


def packed_steps(rows: Integers) -> tuple[Integers, int]:
    """Take rows as `contract` writes them. Give the words, and the bits of a row's number."""
    row_bits = len(rows).bit_length()
    count_bits = (63 - row_bits) * 2 // 5
    cost, (following, count) = rows[:, 0], np.divmod(rows[:, 1], 1 << PLACE_BITS)
    words = (cost << count_bits | count) << row_bits | following
    wide = np.flatnonzero(
        cost >> (63 - row_bits - count_bits) | count >> count_bits | following >> row_bits
    )
    words[wide] = ~(len(rows) + 2 * np.arange(len(wide)))
    return np.concatenate([words, rows[wide].ravel()]), row_bits


@step
def step_at(words: Integers, row_bits: int, row: int) -> tuple[int, int, int]:
    """Give the cost, the count of darts and the next row."""
    word, count_bits = words[np.uint64(row)], (63 - row_bits) * 2 // 5
    if word < 0:
        rest = words[~word + 1]
        return words[~word], rest & ((1 << PLACE_BITS) - 1), rest >> PLACE_BITS
    count = word >> row_bits & ((1 << count_bits) - 1)
    return word >> row_bits >> count_bits, count, word & ((1 << row_bits) - 1)
