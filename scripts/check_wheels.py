"""Checks that what users install resolves to wheels, at the pinned versions, on every platform."""

import itertools
import os
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
PLATFORMS = {
    "Linux x86-64": "x86_64-manylinux_2_28",
    "Linux arm64": "aarch64-manylinux_2_28",
    "macOS arm64": "aarch64-apple-darwin",
    "Windows x86-64": "x86_64-pc-windows-msvc",
}
PYTHONS = ["3.11", "3.12", "3.13"]
OLDEST_MACOS = "14.0"
CONTRIBUTORS_EXTRAS = {"dev", "bench"}


def main() -> None:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = sorted(project["optional-dependencies"].keys() - CONTRIBUTORS_EXTRAS)
    failures = [
        f"{name}, Python {python}:\n{complaint}"
        for (name, platform), python in itertools.product(PLATFORMS.items(), PYTHONS)
        if (complaint := complaint_about(platform, python, extras))
    ]
    if failures:
        sys.exit("\n".join(["Error: the pins do not resolve to wheels.", *failures]))
    print(f"The pins resolve to wheels on {', '.join(PLATFORMS)}, with {', '.join(extras)}.")


def complaint_about(platform: str, python: str, extras: list[str]) -> str | None:
    command = [sys.executable, "-m", "uv", "pip", "compile", "pyproject.toml", "--quiet"]
    command += ["--constraint", "constraints.txt", "--only-binary", ":all:"]
    command += ["--python-platform", platform, "--python-version", python]
    command += [f"--extra={extra}" for extra in extras]
    environment = os.environ | {"MACOSX_DEPLOYMENT_TARGET": OLDEST_MACOS}
    # The platforms share nearly all packages, so the index is asked only when uv's cache fails.
    for attempt in ([*command, "--offline"], command):
        run = subprocess.run(attempt, cwd=ROOT, env=environment, capture_output=True, text=True)
        if run.returncode == 0:
            return None
    return run.stderr or f"uv ended with status {run.returncode}."


if __name__ == "__main__":
    main()
