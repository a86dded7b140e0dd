import pytest

from oracle import InvalidRequestError, Oracle, VerificationError
from oracle.base.arrays import frozen
from tests.reference import Reference


def with_wrong_labels(contents):
    labels = [
        side._replace(runs=flipped(side.runs, side.runs.item_bits)) for side in contents.hub_labels
    ]
    return contents._replace(hub_labels=labels)


def with_wrong_facilities(contents):
    return contents._replace(
        hub_lists=[side._replace(sites=flipped(side.sites, 1)) for side in contents.hub_lists]
    )


def flipped(runs, bit):
    return runs._replace(word=frozen(runs.word & ~(1 << bit)))


@pytest.mark.parametrize("corrupt", [with_wrong_labels, with_wrong_facilities])
def test_a_corrupt_index_fails_verify_and_the_reference(demo, corrupt):
    Reference(demo).check_k_nearest(["restaurant"], "to")
    contents = corrupt(demo._contents)
    with pytest.raises(VerificationError, match="Dijkstra"):
        Oracle(contents).verify()
    with pytest.raises(AssertionError):
        Reference(Oracle(contents)).check_k_nearest(["restaurant"], "to")


def test_verify_needs_a_sample(demo):
    with pytest.raises(InvalidRequestError, match="samples"):
        demo.verify(samples=0)
