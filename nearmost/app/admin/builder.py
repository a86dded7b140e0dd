"""The process that builds and checks a draft. It reports to the supervisor in lines of JSON."""

import json
import os
import signal
import sys
import threading
from pathlib import Path
from typing import TextIO

from nearmost.app.admin.folders import MAX_TEXT_LENGTH, DataFolder, StateFolder
from oracle import Info, Oracle, OracleError, OracleFileError, Recipe

_PROGRESS_AT = {
    "Reading the map": 0.05,
    "Reading the lists": 0.25,
    "Attaching": 0.3,
    "Listing labels": 0.35,
    "Lifting": 0.38,
    "Ordering": 0.4,
    "Labelling": 0.5,
    "Listing the facilities": 0.6,
    "Triangulating": 0.65,
    "Finding portals": 0.7,
    "Building Voronoi": 0.75,
    "Writing": 0.85,
    "Verifying": 0.9,
}
"""Rough marks, by the first words of a stage. Stages can repeat, but progress never falls."""


class Reporter:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._progress = 0.0

    def stage(self, stage: str) -> None:
        marks = (mark for words, mark in _PROGRESS_AT.items() if stage.startswith(words))
        self._progress = max(self._progress, next(marks, 0.0))
        self.send(stage=stage, progress=self._progress)

    def send(self, **report: object) -> None:
        self._stream.write(json.dumps(report) + "\n")
        self._stream.flush()


def build_draft(
    recipe: Recipe, data: DataFolder, folder: StateFolder, reporter: Reporter, ignore_estimate: bool
) -> Info:
    """Leave a verified draft in the scratch folder, and give its facts."""
    # A link may have been turned outward since the request, or may be while the files are read.
    recipe.with_paths(data.checked)
    built = Oracle.build(
        recipe.sources,
        profile=recipe.profile,
        metric=recipe.metric,
        engine=recipe.engine,
        facilities=recipe.lists(),
        map_facilities=recipe.map_facilities,
        categories=recipe.categories,
        region=recipe.region,
        compact=recipe.compact,
        progress=reporter.stage,
        room_for=folder.draft,
        ignore_estimate=ignore_estimate,
    )
    recipe.with_paths(data.checked)
    reporter.stage("Writing the new file")
    built.save(folder.draft)
    del built
    reporter.stage("Verifying the new file")
    draft = Oracle.load(folder.draft)
    draft.verify()
    # Workers then find any kernel that the new file needs in the cache.
    draft.warm_up()
    if _is_sound(folder.served):
        folder.set_aside_served()
    return draft.info


def _left_out(info: Info) -> dict[str, object]:
    count, causes = 0, []
    for facts in info["lists"]:
        count += facts["skipped"] + facts["unattached"]
        if facts["skipped"]:
            first = "; ".join(facts["skipped_rows"][:3])
            causes.append(f"{facts['name']}: {facts['skipped']:,} skipped ({first}).")
        if facts["unattached"]:
            causes.append(f"{facts['name']}: {facts['unattached']:,} far from every road.")
    return {"rows_left_out": count, "left_out": " ".join(causes)[:MAX_TEXT_LENGTH] or None}


def _is_sound(file: Path) -> bool:
    """A damaged file must not push out the one that a rollback could still use."""
    try:
        Oracle.load(file)
    except OracleFileError:
        return False
    return True


def _die_with_supervisor() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # Whatever a library prints goes to the log, and not among the reports.
    reporter = Reporter(os.fdopen(os.dup(sys.stdout.fileno()), "w"))
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    task = json.loads(sys.stdin.readline())
    threading.Thread(target=_die_with_supervisor, daemon=True).start()
    data, folder = DataFolder(Path(task["data_dir"])), StateFolder(Path(sys.argv[1]))
    try:
        recipe = Recipe.restored(task["recipe"])
        info = build_draft(recipe, data, folder, reporter, task["ignore_estimate"])
    except OracleError as error:
        reporter.send(error=data.without_paths(str(error), folder.served.parent))
    except OSError as error:
        reporter.send(error=f"The rebuild could not go on: {error.strerror}.")
    except MemoryError:
        reporter.send(error="The builder ran out of memory.")
    else:
        reporter.send(data_version=info["data_version"], **_left_out(info))


if __name__ == "__main__":
    main()
