import functools

import pytest

from oracle import Oracle
from tests.sample_data import DEMO_MAP

# Without this, a failed assertion in a helper would not show its values.
pytest.register_assert_rewrite("tests.reference", "tests.random_graphs", "tests.raw_reference")


@pytest.fixture(scope="session")
def build_demo():
    """`build_demo(profile, engine)` gives central Helsinki, built once."""
    return functools.cache(
        lambda profile, engine: Oracle.build(DEMO_MAP, profile=profile, engine=engine)
    )


@pytest.fixture(scope="session")
def demo(build_demo):
    return build_demo("walk", "hubs")
