"""What a container runs: `nearmost`, and before a plain `serve`, the build that it needs."""

import json
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import get_args

from nearmost.app.cli import main as nearmost
from nearmost.app.cli.options import ORACLE_FILE_VARIABLE, ORACLE_FILES_VARIABLE
from nearmost.app.cli.output import note
from nearmost.app.demo import demo_files
from nearmost.app.file_locks import lock
from nearmost.app.logs import show_notices
from nearmost.app.settings import Settings
from oracle import InputError, Oracle, OracleError, OracleFileError, Profile

EXTRACT, PROFILE = "NEARMOST_EXTRACT", "NEARMOST_PROFILE"
BUILD_OPTIONS = (PROFILE, "NEARMOST_METRIC", "NEARMOST_ENGINE", "NEARMOST_COMPACT")


def main(arguments: list[str]) -> None:
    # A container's first process ignores a signal for which it has no handler.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    show_notices()
    try:
        if arguments == ["serve"]:
            prepare_oracle()
    except (OracleError, OSError) as error:
        sys.exit(f"Error: {error}")
    program = str(Path(sys.executable).with_name("nearmost"))
    os.execv(program, [program, *arguments])


def prepare_oracle() -> None:
    settings, extract = Settings(), os.environ.get(EXTRACT)
    if settings.oracle_file:
        if extract:
            named = ORACLE_FILES_VARIABLE if settings.oracle_files else ORACLE_FILE_VARIABLE
            raise InputError(f"Set either {EXTRACT} or {named}, not both.")
        return
    with locked(settings.cache_dir):
        if extract:
            files = built_for_each(settings.data_dir or Path(), extract, settings.cache_dir)
            os.environ[ORACLE_FILES_VARIABLE] = json.dumps(list(map(str, files)))
        else:
            demo_files(settings.cache_dir)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Of the replicas that start together, one builds and the others find its file."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        claim = (folder / ".start.lock").open("ab")
    except OSError as error:
        raise OracleFileError(
            f"Cannot write to {folder} as user {os.getuid()}: {error.strerror}. "
            "Mount a named volume there, or give that user the folder."
        ) from error
    with claim:
        try:
            lock(claim, wait=False)
        except BlockingIOError:
            note("Waiting for another container, which is preparing the oracle")
            lock(claim)
        yield


def built_for_each(data: Path, extract: str, folder: Path) -> list[Path]:
    """The first profile's file is named as a lone one is, so adding others does not rebuild it."""
    profiles = list(dict.fromkeys(os.environ.get(PROFILE, "").replace(",", " ").split()))
    if not set(profiles).issubset(choices := get_args(Profile)):
        raise InputError(f"{PROFILE} takes {', '.join(choices)}, not {os.environ[PROFILE]!r}.")
    files = [built_once(data, extract, folder, *profiles[:1])]
    return files + [built_once(data, extract, folder, name, f"-{name}") for name in profiles[1:]]


def built_once(data: Path, extract: str, folder: Path, profile: str = "", suffix: str = "") -> Path:
    """Compare the variables with those of the last build made here, not with the file's recipe.

    An admin may have rebuilt the file from other sources since, and a restart must not undo that.
    """
    file, record = folder / f"oracle{suffix}.pkl", folder / f".start{suffix}.json"
    draft = folder / ".start.pkl"
    options = {name: os.environ[name] for name in BUILD_OPTIONS if os.environ.get(name)}
    options |= {PROFILE: profile} if profile else {}
    asked = json.dumps({EXTRACT: str(data / extract), **options})
    for left_by_a_killed_build in folder.glob(f"*{draft.name}*"):
        left_by_a_killed_build.unlink()
    if record.exists() and record.read_text() == asked and is_usable(file):
        return file
    source = found_extract(data, extract)
    note(f"Building {source}. Later starts will use the result.")
    flags = ["--profile", profile] if profile else []
    if status := nearmost(["build", str(source), "--output", str(draft), *flags]):
        sys.exit(status)
    # In this order, a crash never leaves a record beside a file that it does not describe.
    record.unlink(missing_ok=True)
    draft.replace(file)
    record.write_text(asked)
    return file


def is_usable(file: Path) -> bool:
    """A newer image may need another file format."""
    try:
        Oracle.load(file)
    except OracleFileError as error:
        note(f"The oracle must be built again: {error}")
        return False
    return True


def found_extract(data: Path, extract: str) -> Path:
    source = data / extract
    if not source.is_file():
        names = sorted(path.name for path in data.glob("[!.]*"))
        raise InputError(
            f"{EXTRACT} is {extract!r}, but there is no such file in {data} (./data beside "
            f"docker-compose.yml), which holds {', '.join(names[:10]) or 'nothing'}."
        )
    return source


if __name__ == "__main__":
    main(sys.argv[1:])
