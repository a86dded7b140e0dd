"""Run sections in turn. Each is published as it ends, and one that fails stops no other."""

import time
import traceback
from collections.abc import Sequence
from importlib import import_module
from typing import TextIO

from scripts.bench import report
from scripts.bench.harness import Row, Workload

_PICTURED = {"pandana_nearest", "osrm_peer", "matrices", "isochrones", "best_sites", "live"}


def run_sections(names: Sequence[str], workload: Workload, write: bool, out: TextIO) -> list[str]:
    """Give the names of those that failed. The rows that they did measure are kept."""
    failed, found, images = [], dict[str, list[Row]](), report.DOCS / "images"
    for name in names:
        started, table, rows = time.monotonic(), "", found.setdefault(name, [])
        module, _, function = name.partition(".")
        # A comparison with a release is for its notes, and not for the manual.
        publish = write and name != "release"
        try:
            section = import_module(f"scripts.bench.{module}")
            if name == "theorem":
                table = section.measure_all(images / "theorem.png" if write else None)
            else:
                for row in getattr(section, function or "compare")(workload):
                    rows.append(row)
                    table = report.markdown_table(rows)
                    if publish:
                        report.write_section(name, table)
            if publish:
                report.write_section(name, table)
                if name in _PICTURED and found.keys() >= _PICTURED:
                    pictured = [row for one in found if one in _PICTURED for row in found[one]]
                    report.plot_speeds(pictured, images / "speeds.png")
        except Exception:
            traceback.print_exc()
            failed.append(name)
        outcome = (
            f"{'FAILED after' if name in failed else 'took'} {time.monotonic() - started:.0f} s"
        )
        print(f"{name} {outcome}\n\n{table}\n", file=out, flush=True)
    return failed
