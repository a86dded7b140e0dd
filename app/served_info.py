"""The body of GET /info, alike for the service and the command line."""

from typing import NotRequired

from oracle import Info, Oracle


class ServedInfo(Info):
    """The facts of one profile's build, and the `profiles` that are served."""

    profiles: list[str]
    live_version: NotRequired[str]


def served_info(oracle: Oracle, profiles: list[str]) -> ServedInfo:
    info: ServedInfo = {**oracle.info, "profiles": profiles}
    if version := oracle.live_version:
        info["live_version"] = version
    return info
