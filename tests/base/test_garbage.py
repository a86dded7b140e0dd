"""A build leaves the collector as it found it."""

import gc

import pytest

from oracle.base.memory import seldom_collected


def test_the_threshold_returns_after_builds_that_overlap():
    usual, first, second = gc.get_threshold(), seldom_collected(), seldom_collected()
    first.__enter__()
    second.__enter__()
    assert gc.get_threshold() > usual
    first.__exit__(None, None, None)
    second.__exit__(None, None, None)
    assert gc.get_threshold() == usual


def test_the_threshold_returns_after_a_failure():
    usual = gc.get_threshold()
    with pytest.raises(KeyError), seldom_collected():
        raise KeyError
    assert gc.get_threshold() == usual
