"""The body of GET /info, alike for the service and the command line."""

from oracle import Info, Oracle


def served_info(oracle: Oracle, profiles: list[str]) -> Info:
    info = oracle.info | {"profiles": profiles}
    if version := oracle.live_version:
        info["live_version"] = version
    return info
