"""Run Valhalla, as the pyvalhalla wheel ships it. It is no dependency of ours.

The wheel needs another Python than ours, so that one runs this file as a program, with the standard
library alone. It reads a task, a costing and points as JSON, and writes Valhalla's answers.
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

_COSTINGS = {"walk": "pedestrian", "bike": "bicycle", "car": "auto"}
_NO_ROUTE = ("No path could be found", "No suitable edges", "unconnected regions")

Point = tuple[float, float]
Ends = Sequence[Sequence[Point]]


class ValhallaError(Exception):
    """Valhalla is missing, or one of its programs failed."""


class Valhalla:
    """One installation, found from its virtual environment."""

    def __init__(self, folder: Path) -> None:
        self._bin = folder.absolute() / "bin"
        if not (self._bin / "valhalla_build_tiles").is_file():
            raise ValhallaError(f"{folder} holds no Valhalla: `pip install pyvalhalla` into it.")
        self.version = self._run("python", "-c", "import valhalla; print(valhalla.__version__)")

    def prepare_once(self, extract: Path, folder: Path, threads: int) -> Path:
        """Build the tiles of a PBF file with the stock settings, and give the settings' path."""
        folder = folder.resolve()
        settings, finished = folder / "valhalla.json", folder / "finished"
        if not finished.exists():
            folder.mkdir(parents=True, exist_ok=True)
            # The stock paths are those of a server, whose files must not be taken for ours.
            names = ("tile-dir", "tile-extract", "traffic-extract", "admin", "timezone")
            paths = [f"--mjolnir-{name}={folder / name}" for name in names]
            using = f"--mjolnir-concurrency={threads}"
            settings.write_text(self._run("valhalla_build_config", using, *paths))
            # The borders tell on which side traffic keeps, where the extract has them whole.
            for program in ("valhalla_build_admins", "valhalla_build_tiles"):
                self._run(program, "-c", str(settings), str(extract.resolve()))
            finished.touch()
        return settings

    def routes(self, settings: Path, profile: str, ends: Ends) -> list[list[float] | None]:
        """Give the metres and seconds of each pair's route, or None."""
        return self._ask(settings, "routes", profile, ends)

    def isochrones(
        self,
        settings: Path,
        profile: str,
        points: Sequence[Point],
        minutes: Sequence[int],
        runs: int,
    ) -> list[tuple[float, dict[str, Any]]]:
        """Give the best seconds that each point's polygons took within the process, and them."""
        return self._ask(settings, "isochrones", profile, points, minutes, runs)

    def _ask(self, settings: Path, task: str, profile: str, *arguments: Any) -> list[Any]:
        asked = json.dumps([task, _COSTINGS[profile], *arguments])
        # Without -P, this file would be imported in place of the wheel's package.
        printed = self._run("python", "-P", __file__, str(settings), given=asked)
        return list(json.loads(printed.splitlines()[-1]))

    def _run(self, program: str, *arguments: str, given: str = "") -> str:
        # The wheel's launchers look for themselves on the PATH.
        path = os.pathsep.join([str(self._bin), os.environ.get("PATH", "")])
        command, environment = [str(self._bin / program), *arguments], os.environ | {"PATH": path}
        done = subprocess.run(command, input=given, env=environment, capture_output=True, text=True)
        if done.returncode:
            cause = (done.stderr.strip() or f"exit status {done.returncode}").splitlines()[-1]
            raise ValhallaError(f"Valhalla's {program} failed: {cause}")
        return done.stdout.strip()


def _route(actor: Any, costing: str, ends: Sequence[tuple[float, float]]) -> list[float] | None:
    locations = [{"lat": lat, "lon": lon} for lat, lon in ends]
    try:
        reply = actor.route({"locations": locations, "costing": costing, "directions_type": "none"})
    except RuntimeError as error:
        if any(words in str(error) for words in _NO_ROUTE):
            return None
        raise
    summary = reply["trip"]["summary"]
    return [1000 * summary["length"], summary["time"]]


def _isochrones(
    actor: Any, costing: str, point: Point, minutes: Sequence[int], runs: int
) -> tuple[float, Any]:
    locations, contours = [{"lat": point[0], "lon": point[1]}], [{"time": m} for m in minutes]
    request = {"locations": locations, "costing": costing, "contours": contours, "polygons": True}
    seconds = []
    for _ in range(runs + 1):  # The first loads the tiles.
        started = time.perf_counter()
        reply = actor.isochrone(request)
        seconds.append(time.perf_counter() - started)
    return min(seconds[1:]), reply


def _answer(settings: Path) -> None:
    actor = import_module("valhalla").Actor(settings)
    task, costing, places, *options = json.load(sys.stdin)
    answer: Any = {"routes": _route, "isochrones": _isochrones}[task]
    answers = [answer(actor, costing, place, *options) for place in places]
    del actor  # Its log shares the output, of which the last line is read.
    print(f"\n{json.dumps(answers)}")


if __name__ == "__main__":
    _answer(Path(sys.argv[1]))
