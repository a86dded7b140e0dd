"""Ten times the large extract, beside the extract itself."""

from collections.abc import Iterator
from functools import partial

from oracle import Oracle
from scripts.bench.harness import (
    Row,
    Workload,
    best_seconds,
    name_of,
    random_junctions,
    run_nearmost,
)
from scripts.bench.single_call import seconds_a_call
from scripts.bench.tiling import write_tiled


def compare(workload: Workload) -> Iterator[Row]:
    name, file = name_of(workload.large), workload.scratch / "tenfold.pkl"
    tiled = workload.cache / f"{name}-{workload.large.stat().st_size}-tenfold.osm.pbf"
    if not tiled.exists():
        draft = tiled.with_name("draft.osm.pbf")
        draft.unlink(missing_ok=True)
        write_tiled(workload.large, draft)
        draft.replace(tiled)
    one, ten = (
        run_nearmost("build", m, "-o", file, "--engine=hubs") for m in (workload.large, tiled)
    )
    oracles = Oracle.load(file), workload.oracle(workload.large)
    oracles[0].verify(samples=50)
    vertices = oracles[0].info["vertices"]
    yield Row(f"Build, {vertices:,} vertices", ten.seconds, name, one.seconds, goal=1 / 15)
    yield Row("Its peak memory", ten.peak_bytes, "Budget", 8e9, "B", goal=1)
    size = workload.file(workload.large).stat().st_size / oracles[1].info["vertices"]
    yield Row("File a vertex", file.stat().st_size / vertices, name, size, "B")

    batches = [(oracle, random_junctions(oracle)) for oracle in oracles]
    searches = (partial(o.nearest_many, workload.label, nodes=nodes) for o, nodes in batches)
    ours, theirs = best_seconds(workload.runs, *searches)
    each = ours / len(batches[0][1]), theirs / len(batches[1][1])
    yield Row("`nearest_many` per origin", each[0], name, each[1], goal=1 / 3)
    ours, theirs = (seconds_a_call(workload, oracle, oracle.nearest)[0] for oracle in oracles)
    yield Row("One `nearest` call", ours, name, theirs, goal=1 / 3)
