"""Sums over the cells of a block that are within a limit."""

from oracle.base.arrays import Floats, Integers
from oracle.base.kernel import inner_kernel


def add_within(weight: Integers, limit: int, of_columns: Floats, of_rows: Floats) -> None:
    """Add to each row the values of the columns that it reaches. The block may be transposed."""
    if weight.flags.c_contiguous:
        _gather(weight, limit, of_columns, of_rows)
    else:
        _scatter(weight.T, limit, of_columns, of_rows)


@inner_kernel
def _gather(weight: Integers, limit: int, values: Floats, sums: Floats) -> None:
    for row in range(len(sums)):
        total = 0.0
        for column in range(len(values)):
            total += values[column] if weight[row, column] < limit else 0.0
        sums[row] += total


@inner_kernel
def _scatter(weight: Integers, limit: int, values: Floats, sums: Floats) -> None:
    for row in range(len(values)):
        value = values[row]
        for column in range(len(sums)):
            sums[column] += value if weight[row, column] < limit else 0.0
