"""`best_sites` beside spopt's p-median, and the memory of a large plan."""

from collections.abc import Iterator
from importlib.metadata import version

import numpy as np
import pulp
from spopt.locate import PMedian

from oracle import write_rows
from scripts.bench.harness import (
    BenchError,
    Row,
    Workload,
    best_seconds,
    name_of,
    random_junctions,
    run_nearmost,
)

SITES = 10
SMALL = 500, 100
LARGE = 50_000, 5_000
"""Rows of people, and candidates."""


def compare(workload: Workload) -> Iterator[Row]:
    yield _beside_spopt(workload)
    yield _large(workload)


def _beside_spopt(workload: Workload) -> Row:
    oracle, (rows, places) = workload.oracle(workload.small), SMALL
    # spopt cannot be told that there is no route, so all come from the main network.
    nodes = random_junctions(oracle)[: 2 * rows]
    routed = np.isfinite(oracle.matrix(nodes, nodes).cost)
    people = nodes[routed[routed.sum(axis=1).argmax()]][:rows]
    candidates, weight = people[:places], np.random.default_rng(0).integers(1, 100, len(people))
    costs, sums = oracle.matrix(people, candidates).cost, {}

    def ours() -> None:
        sums["ours"] = oracle.best_sites(
            SITES, nodes=people, weight=weight, candidates=candidates
        ).after

    def theirs() -> None:
        model = PMedian.from_cost_matrix(costs, weight, SITES)
        model.solve(pulp.HiGHS(msg=False, threads=1), results=False)
        chosen = [variable.value() > 0.5 for variable in model.fac_vars]
        sums["theirs"] = weight @ costs[:, chosen].min(axis=1)

    ours()  # It loads the kernels.
    own, peer = best_seconds(1, ours, theirs)
    if sums["ours"] > 1.005 * sums["theirs"]:
        raise BenchError(f"spopt's plan is better: {sums['theirs']:,.0f}, not {sums['ours']:,.0f}.")
    work = f"{SITES} of {places} sites for {len(people)} rows, {name_of(workload.small)}"
    beside = f"spopt {version('spopt')}: {sums['theirs']:,.0f} m"
    return Row(f"{work}: {sums['ours']:,.0f} m", own, beside, peer)


def _large(workload: Workload) -> Row:
    oracle, (rows, places) = workload.oracle(workload.small), LARGE
    people, candidates = workload.scratch / "people.csv", workload.scratch / "candidates.csv"
    weight = np.random.default_rng(0).integers(1, 100, rows)
    write_rows({"node": random_junctions(oracle, rows), "people": weight}, people)
    write_rows({"node": random_junctions(oracle)[:places]}, candidates)
    options = "--add", SITES, "--weight", "people", "--candidates", candidates
    usage = run_nearmost("site", workload.file(workload.small), people, *options)
    work = f"Peak memory, {SITES} of {places:,} sites for {rows:,} rows, in {usage.seconds:.0f} s"
    return Row(work, usage.peak_bytes, unit="B")
