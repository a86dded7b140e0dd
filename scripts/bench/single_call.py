"""One `Oracle.nearest` call, by node and by coordinates."""

from collections.abc import Iterator

from scripts.bench.harness import Row, Workload, best_seconds, name_of
from scripts.bench.query_times import calls, random_origins


def compare(workload: Workload) -> Iterator[Row]:
    small, large = workload.small, workload.large
    for name, oracle in (
        (f"hubs, {name_of(small)}", workload.oracle(small)),
        (f"planar, {name_of(small)}", workload.oracle(small, "planar")),
        (f"hubs, {name_of(large)}", workload.oracle(large)),
    ):
        *single, _ = calls(oracle, workload.label, random_origins(oracle)).items()
        for work, (call, count) in single:
            yield Row(f"{work}, {name}", best_seconds(workload.runs + 1, call)[0] / count)
