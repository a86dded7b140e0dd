"""One `Oracle.nearest` call, beside a call that does nothing."""

from collections.abc import Callable, Iterator
from functools import partial

from oracle import Oracle
from scripts.bench.harness import Row, Workload, best_seconds, name_of, random_junctions

CALLS = 10_000
GOAL_S = 30e-6


def compare(workload: Workload) -> Iterator[Row]:
    small, large = workload.small, workload.large
    for name, oracle in (
        (f"hubs, {name_of(small)}", workload.oracle(small)),
        (f"planar, {name_of(small)}", workload.oracle(small, "planar")),
        (f"hubs, {name_of(large)}", workload.oracle(large)),
    ):
        ours, empty = seconds_a_call(workload, oracle, oracle.nearest, _nothing)
        yield Row(f"`nearest` by node, {name}", ours, "An empty call", empty, goal=empty / GOAL_S)


def seconds_a_call(
    workload: Workload, oracle: Oracle, *calls: Callable[..., object]
) -> list[float]:
    nodes = random_junctions(oracle, CALLS).tolist()

    def call_for_each(call: Callable[..., object]) -> None:
        for node in nodes:
            call(workload.label, node=node)

    loops = (partial(call_for_each, call) for call in calls)
    return [seconds / CALLS for seconds in best_seconds(workload.runs, *loops)]


def _nothing(label: str, *, node: int) -> None:
    pass
