import numpy as np
import pytest

from oracle import InvalidRequestError, Oracle, VerificationError
from oracle.network.weights import COST_SHIFT
from tests.reference import Reference

ONE_HUNDREDTH = 1 << COST_SHIFT


def with_wrong_labels(contents):
    labels = [side._replace(weight=side.weight + ONE_HUNDREDTH) for side in contents.hub_labels]
    return contents._replace(hub_labels=labels)


def with_wrong_facilities(contents):
    lists = [
        side._replace(entries=side.entries._replace(site=np.roll(side.entries.site, 1)))
        for side in contents.hub_lists
    ]
    return contents._replace(hub_lists=lists)


@pytest.mark.parametrize("corrupt", [with_wrong_labels, with_wrong_facilities])
def test_a_corrupt_index_fails_verify_and_the_reference(demo, corrupt):
    Reference(demo).check_k_nearest(["restaurant"], "to")
    contents = corrupt(demo._contents)
    # Read-only like the originals, so that no kernel is compiled again.
    contents.hub_labels[0].weight.flags.writeable = False
    contents.hub_lists[0].entries.site.flags.writeable = False
    with pytest.raises(VerificationError, match="Dijkstra"):
        Oracle(contents).verify()
    with pytest.raises(AssertionError):
        Reference(Oracle(contents)).check_k_nearest(["restaurant"], "to")


def test_verify_needs_a_sample(demo):
    with pytest.raises(InvalidRequestError, match="samples"):
        demo.verify(samples=0)
