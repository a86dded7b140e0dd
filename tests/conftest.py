import functools
import os

import pytest

# Kernels read it as they are imported, here and in every process that a test starts.
os.environ["CHECK_KERNEL_TYPES"] = "1"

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
