"""Checks that what users install resolves to wheels, at the pinned versions, on every platform."""

import itertools
import os
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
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
    with ThreadPoolExecutor(len(PLATFORMS)) as pool:  # The time goes on waiting for the index.
        checks = {
            f"{name}, Python {python}": pool.submit(
                complaint_about, PLATFORMS[name], python, extras
            )
            for python, name in itertools.product(PYTHONS, PLATFORMS)
        }
    failures = [f"{name}:\n{check.result()}" for name, check in checks.items() if check.result()]
    if failures:
        sys.exit("\n".join(["Error: the pins do not resolve to wheels.", *failures]))
    print(f"The pins resolve to wheels on {', '.join(PLATFORMS)}, with {', '.join(extras)}.")


def complaint_about(platform: str, python: str, extras: list[str]) -> str | None:
    command = [sys.executable, "-m", "uv", "pip", "compile", "pyproject.toml", "--quiet"]
    command += ["--constraint", "constraints.txt", "--only-binary", ":all:"]
    command += ["--python-platform", platform, "--python-version", python]
    command += [f"--extra={extra}" for extra in extras]
    environment = os.environ | {"MACOSX_DEPLOYMENT_TARGET": OLDEST_MACOS}
    run = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    return (run.stderr or f"uv ended with status {run.returncode}.") if run.returncode else None


if __name__ == "__main__":
    main()
