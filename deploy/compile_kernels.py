"""Fills numba's cache by building the demo in every way and asking it every kind of question.

It fails if a kernel was never reached, so that a new one cannot be left to compile in production.
"""

import gc
import importlib
import pkgutil
import sys
import tempfile
from pathlib import Path
from unittest.mock import patch

import numpy as np
from numba.core.dispatcher import Dispatcher

import oracle
from nearmost.app.demo import DEMO_MAP
from oracle import Direction, Engine, Oracle, Profile
from oracle.base.arrays import indexes
from oracle.distance.runs import packed

BUILDS: list[tuple[Profile, Engine]] = [("walk", "planar"), ("walk", "hubs"), ("car", "hubs")]
DIRECTIONS: list[Direction] = ["to", "from"]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for profile, engine in BUILDS:
            for compact in (False, True):
                file = Path(folder, f"{profile}-{engine}-{compact}.pkl")
                Oracle.build(DEMO_MAP, profile=profile, engine=engine, compact=compact).save(file)
                ask_everything(Oracle.load(file))
    # A platform without pymetis orders the graph with kernels of our own.
    with patch("oracle.distance.order.available_order", return_value="inertial-flow"):
        Oracle.build(DEMO_MAP, engine="hubs")
    # Only a file of format 1 needs this one, as it is loaded.
    packed(indexes([0, 1]), indexes([0]), np.zeros(1, np.int64), (1, 1))
    kernels = cached_kernels()
    if missed := sorted(name for name, kernel in kernels.items() if not is_cached(kernel)):
        sys.exit(f"Error: {Path(__file__).name} never reached {', '.join(missed)}.")
    print(f"All {len(kernels)} kernels are compiled.")


def ask_everything(demo: Oracle) -> None:
    demo.warm_up()
    demo.verify(samples=20)
    label = "restaurant"  # It has enough facilities for each engine to use its index.
    lat, lon = 60.1699, 24.9384
    for direction in DIRECTIONS:
        demo.nearest(label, lat=lat, lon=lon, k=3, path=True, direction=direction)
        demo.nearest_many(label, lat=[lat] * 2, lon=[lon] * 2, direction=direction)
        demo.table(label, direction=direction)
        demo.coverage(label, direction=direction)
        demo.isochrones([100, 200], lat=lat, lon=lon, direction=direction)
        demo.catchments(label, direction=direction)
        demo.road_tile(label, 0, 0, 0, direction=direction)
    demo.matrix([(lat, lon)] * 2, label)
    demo.access(label, 500, lat=[lat] * 2, lon=[lon] * 2, capacity="seats", missing_capacity=1)
    demo.distance((lat, lon), (lat + 0.002, lon + 0.004))
    demo.best_sites(2, nodes=demo.junctions().node[::50])
    if demo.info["engine"] == "planar":
        demo.explain(label, lat=lat, lon=lon)


def is_cached(kernel: Dispatcher) -> bool:
    """Ask the disk: a kernel that only others call is not even loaded once those are cached."""
    return any(Path(str(kernel.stats.cache_path)).rglob(f"*.{kernel.py_func.__name__}-*.nbi"))


def cached_kernels() -> dict[str, Dispatcher]:
    """Search the heap, because a decorator may hide a kernel from its module's names."""
    for module in pkgutil.walk_packages(oracle.__path__, "oracle."):
        importlib.import_module(module.name)
    return {
        f"{found.py_func.__module__}.{found.py_func.__name__}": found
        for found in gc.get_objects()
        if issubclass(type(found), Dispatcher)
        and found.py_func.__module__.startswith("oracle.")
        and found.stats.cache_path
    }


if __name__ == "__main__":
    main()
