"""A kernel that trusts the types of its first call is held to them in the tests."""

import subprocess
import sys
from typing import NamedTuple

import numpy as np
import pytest

from oracle.base.arrays import frozen
from oracle.base.kernel import inner_kernel, typed_once
from oracle.distance import hub_labels


class Terms(NamedTuple):
    values: np.ndarray
    factor: int


@inner_kernel
def total(terms):
    return terms.factor * terms.values.sum()


def unaligned(values):
    return np.frombuffer(bytearray(b"\0" + values.tobytes()), values.dtype, offset=1)


@pytest.mark.parametrize(
    ("terms", "complaint"),
    [
        (Terms(np.arange(10)[::2], 1), r"values is array\(int64, 1d, strided\), but was .*1d, C\)"),
        (Terms(np.arange(10, dtype=np.int32), 1), r"values is array\(int32"),
        (Terms(np.arange(10).reshape(2, 5).T, 1), "values is .*2d, Fortran"),
        (Terms(frozen(np.arange(10)), 1), "values is .*read-only"),
        (Terms(np.arange(10), 0.5), "factor is float64, but was int64"),
        ((np.arange(10), 1), "terms is .*tuple.*, but was .*Terms"),
    ],
)
def test_a_call_unlike_the_first_is_refused(terms, complaint):
    once = typed_once(total)
    assert once(Terms(np.arange(10), 1)) == 45
    with pytest.raises(TypeError, match=f"total: .*{complaint}"):
        once(terms)
    assert once(Terms(np.arange(10)[::2].copy(), np.int64(1))) == 20


@pytest.mark.parametrize("values", [unaligned(np.arange(10)), np.arange(10, dtype=">i8")])
def test_what_no_kernel_can_read_is_refused_in_the_first_call_too(values):
    once = typed_once(total)
    with pytest.raises(TypeError, match="no kernel can read"):
        once(Terms(values, 1))
    assert once(Terms(np.arange(10), 1)) == 45


def test_the_products_kernels_are_checked_here_and_in_subprocesses():
    assert hub_labels.weights_between.__name__ == "checked"
    program = "from oracle.distance.hub_labels import weights_between as w; print(w.__name__)"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "checked\n"


def test_outside_the_tests_nothing_is_checked(monkeypatch):
    monkeypatch.delenv("CHECK_KERNEL_TYPES")
    once = typed_once(total)
    assert once(Terms(np.arange(10), 1)) == once(Terms(frozen(np.arange(10)), 1)) == 45
