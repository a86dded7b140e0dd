"""Writes the folder 0863e0a. Its files are that release's, so never remake them with another.

Copy `tests/released` into a checkout of 0863e0a, and run `python -m tests.released.make` there. It
needs PostgreSQL's programs. The folder 287b68d was written by the `make.py` that 0863e0a holds.
"""

import json
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import oracle
from oracle import Oracle
from tests.app.store.postgres_server import postgres_server
from tests.released import calls, maps
from tests.released.names import public_names
from tests.released.questions import (
    SECOND,
    STORE_FILES,
    ask,
    plain,
    request,
    run,
    service,
    with_changes,
)

METHODS = {
    "Access": ("to_dict", "to_arrow"),
    "FacilityList": ("name", "options"),
    "FacilityTable": ("to_arrow",),
    "ManyAnswers": ("to_arrow",),
    "Matrix": ("to_arrow",),
    "People": ("places",),
    "Recipe": ("files", "lists"),
    "SitePlan": ("nodes", "to_dict", "summaries"),
}
"""What is asked of an unpickled object, besides its fields."""


def main():
    changed = ["git", "diff", "--quiet", "0863e0a", "--", "app", "nearmost", "oracle"]
    if subprocess.run(changed).returncode:
        sys.exit("This is not release 0863e0a.")
    shutil.rmtree(SECOND, ignore_errors=True)
    (SECOND / "pickles").mkdir(parents=True)
    os.chdir(SECOND)
    write("names", public_names())
    calls.TOWN.write(Path("town.osm"))
    for name, text in calls.INPUTS.items():
        Path(name).write_text(text, encoding="utf-8")
    for name in (*maps.BUILDS, "graph"):
        record_file(name)
    write("commands", {"commands": [[line, run(line)] for line in calls.COMMANDS]})
    record_pickles()
    record_store()


def record_file(name):
    built, file = maps.build(SECOND, name), Path(f"{name}.pkl")
    built.save(file)
    if name == "directed":
        dump("Oracle-built", built)
    place = calls.GRAPH if name == "graph" else calls.IN_TOWN
    loaded = Oracle.load(file)
    with tempfile.TemporaryDirectory() as folder, service(shutil.copy(file, folder)) as client:
        http = answered(calls.requests(place), request, client)
    parts = {
        "library": answered(calls.library(place), ask, loaded),
        "changes": place.changes,
        "live": answered(calls.live(place), ask, with_changes(loaded, place.changes)),
        "http": http,
    }
    write(name, parts)


def record_store():
    with tempfile.TemporaryDirectory() as folder, postgres_server() as server:
        for file in STORE_FILES:
            shutil.copy(file, folder)
        url = server.new_database()
        for store in (url, None):
            with chdir(folder), service(*STORE_FILES, store=store) as client:
                writes = answered(calls.WRITES, request, client)
                reads = answered(calls.reads(), request, client)
        shutil.copy(Path(folder, "planar.pkl.live.sqlite"), SECOND)
        command = [server._programs / "pg_dump", "--inserts", "--no-owner", url]
        lines = subprocess.check_output(command, encoding="utf-8").splitlines()
    # The rest is comments, and settings that only some versions know.
    kept = [line for line in lines if line and not line.startswith(("--", "\\", "SET", "SELECT"))]
    Path("store.sql").write_text("\n".join(kept) + "\n", encoding="utf-8")
    write("store", {"writes": writes, "reads": reads})


def record_pickles():
    car = Oracle.load("car.pkl")
    car._file = Path("car.pkl")
    changed = with_changes(car, calls.IN_TOWN.changes)
    dump("Oracle-loaded", car)
    dump("Oracle-changed", changed)
    objects = {type(each).__name__: each for each in public_objects(changed)}
    for name, each in objects.items():
        dump(name, each)
    methods = {
        name: answered([(method, [], {}) for method in asked], ask, objects[name])
        for name, asked in METHODS.items()
    }
    write("pickles", {"fields": plain(dict(sorted(objects.items()))), "methods": methods})
    # The module that the pickle names depends on which was imported first.
    for module in ("app.settings", "nearmost"):
        program = (
            f"import pickle, sys; from {module} import Settings; pickle.dump(Settings(oracle_files="
            "'planar.pkl,car.pkl', cache_dir='cache', admin_token='a-token'), sys.stdout.buffer)"
        )
        made = subprocess.check_output([sys.executable, "-c", program], cwd=SECOND.parents[2])
        Path("pickles", f"Settings-{module}.pickle").write_bytes(made)


def public_objects(live):
    start, end = calls.IN_TOWN.nodes[:2]
    for path in (False, True):
        for tags in (False, True):
            options = {"path": path, "tags": tags, "open_at": calls.MONDAY}
            answer = live.nearest("clinic", node=start, **options)
            yield from (answer, answer.origin, *answer.results)
        trip = live.distance(end, "own-1", path=path)
        yield from (trip, trip.destination, live.facility("own-1", tags=path))
    people = oracle.read_people("people.csv", weight="people", by="side")
    crowd = people.places | {"weight": people.weight}
    access = live.access("clinic", [60, 200], **crowd, by=people.group, capacity="beds")
    yield from (people, people.batch, access, access.within[0], access.no_road, access.by["east"])
    plan = live.best_sites(2, **crowd, label="clinic")
    matrix, coverage = live.matrix([start, end, 999], "clinic"), live.coverage("clinic")
    yield from (plan, plan.sites[0], matrix, matrix.destinations, coverage, coverage.within[0])
    yield live.nearest_many("clinic", **people.places, k=2, open_at=calls.MONDAY)
    yield from (access.facilities, Oracle.load("graph.pkl").junctions(), live.labels()[0])
    yield from (live.find_facilities("pharmacy"), live.road_changes()[0])
    yield live.road_tile("clinic", *calls.TILE)
    descent = Oracle.load("planar.pkl").explain("clinic", node=start)[0]
    region = next(region for region in descent.regions if region.candidates)
    yield from (descent, region, region.candidates[0], live.recipe, oracle.Area(calls.BRIDGE))
    yield oracle.FacilityList(Path("clinics.csv"), label="clinic", columns={"y": "lat"}, crs=4326)
    with tempfile.TemporaryDirectory() as folder:
        yield oracle.write_batch(live, "people.csv", Path(folder, "out.csv"), "clinic")
    for name in oracle.__all__:
        if name.endswith("Error"):
            yield getattr(oracle, name)("it went wrong")
    yield oracle.UnknownLabelError("There is no clinik.", ["clinic"])


def answered(questions, answer, subject):
    # A question is put as the tests will read it: with lists for tuples.
    return [[*each, answer(subject, *each)] for each in json.loads(json.dumps(list(questions)))]


def dump(name, value):
    Path("pickles", f"{name}.pickle").write_bytes(pickle.dumps(value))


def write(name, parts):
    """An entry to a line."""

    def text(value):
        return json.dumps(value, separators=(",", ":"))

    blocks = []
    for part, entries in parts.items():
        if isinstance(entries, dict):
            lines = ",\n".join(text({key: entry})[1:-1] for key, entry in entries.items())
            blocks.append(f'"{part}": {{\n{lines}\n}}')
        else:
            blocks.append(f'"{part}": [\n' + ",\n".join(map(text, entries)) + "\n]")
    Path(f"{name}.json").write_text("{\n" + ",\n".join(blocks) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    main()
