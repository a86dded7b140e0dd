"""Generated maps: a region from extract to file, and a country built, asked and served."""

import math
import shutil
import subprocess
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from oracle import Oracle, Profile
from scripts.bench import swap
from scripts.bench.harness import BenchError, Row, Workload, best_seconds, name_of, run_nearmost
from scripts.bench.query_times import calls, random_origins

CONTINENT_VERTICES = 100_000_000


def compare(workload: Workload) -> Iterator[Row]:
    if shutil.which("osmium") is None:
        raise BenchError("osmium is not installed. Debian and Homebrew call it osmium-tool.")
    extract, file = workload.grid(workload.region), workload.file(workload.small)
    scan = ["osmium", "fileinfo", "-e", str(extract)]
    (peer,) = best_seconds(2, partial(subprocess.run, scan, check=True, capture_output=True))
    own, seconds, peak = workload.build(extract)
    vertices = _vertices(own)
    work = f"Extract to file, {workload.name(workload.region)}, {vertices:,} vertices"
    yield Row(work, seconds, "`osmium fileinfo -e`", peer)
    yield Row("Peak memory", peak, unit="B")
    yield Row("… a vertex", peak / vertices, unit="B")
    each = own.stat().st_size / vertices, file.stat().st_size / _vertices(file)
    yield Row("File a vertex", each[0], name_of(workload.small), each[1], "B")


def on_foot(workload: Workload) -> Iterator[Row]:
    return _country(workload, "walk")


def by_car(workload: Workload) -> Iterator[Row]:
    return _country(workload, "car")


def _country(workload: Workload, profile: Profile) -> Iterator[Row]:
    # The small map comes first, so that no timed build has kernels to compile.
    small = workload.oracle(workload.small, profile=profile)
    sizes = workload.region, workload.country
    region, country = (workload.build(workload.grid(size), profile=profile) for size in sizes)
    beside, name = map(workload.name, sizes)
    few, many = _vertices(region.file), _vertices(country.file)
    file_sizes = country.file.stat().st_size, region.file.stat().st_size
    built = [
        Row("Extract to file", country.seconds, beside, region.seconds),
        Row("Peak memory", country.peak_bytes, beside, region.peak_bytes, "B"),
        Row("File", file_sizes[0], beside, file_sizes[1], "B"),
    ]
    yield Row(f"Vertices, {name}", many, beside, few, "")
    yield from built
    if profile == "walk":
        yield from (for_a_continent(row, many, few, name) for row in built)
    yield from _queries(workload, Oracle.load(country.file), small)
    yield from swap.compare(workload, country.file, region.file, small)
    yield Row("`verify --samples 20` passes in", _verify_seconds(country.file))


def for_a_continent(row: Row, many: int, few: int, name: str) -> Row:
    """Carry on the power law between the maps. Fixed costs must not make it less than linear."""
    power = max(1, math.log(row.ours / row.theirs) / math.log(many / few))
    work = f"*Estimate for {CONTINENT_VERTICES:,} vertices:* {row.work.lower()}"
    return Row(work, row.ours * (CONTINENT_VERTICES / many) ** power, name, row.ours, row.unit)


def _queries(workload: Workload, country: Oracle, small: Oracle) -> Iterator[Row]:
    count = len(small.junctions().node)
    ours, theirs = (calls(o, workload.label, random_origins(o, count)) for o in (country, small))
    for work, (call, times) in ours.items():
        own, other = best_seconds(workload.runs + 1, call, theirs[work][0])
        yield Row(work, own / times, name_of(workload.small), other / times)


def _verify_seconds(file: Path) -> float:
    return run_nearmost("verify", file, "--samples=20").seconds


def _vertices(file: Path) -> int:
    return Oracle.load(file).info["vertices"]
