"""The facts of a build, for people to read."""

from collections.abc import Mapping
from typing import Any

from nearmost.app.cli.list_report import list_lines

COST_UNITS = {"distance": "metres", "time": "seconds"}


def report_rows(info: Mapping[str, Any], file_bytes: int) -> list[tuple[str, str]]:
    """Headings and values. A graph that was handed in lacks some facts, which are left out."""
    roads = f"{info['vertices']:,} vertices, {info['edges']:,} edges"
    if info["road_km"] is not None:
        roads = f"{info['road_km']:,.1f} km, {roads}"
    left_out = [f"{count:,} {reason}" for reason, count in info["left_out"].items() if count]
    facts = {
        "Sources": [", ".join(info["sources"])],
        "Place": [info["place"]],
        "Profile": [info["profile"]],
        "Costs": [COST_UNITS.get(info["metric"], info["metric"])],
        "Roads": [roads],
        "Turns": [_turns(info.get("turn_restrictions"))],
        "Facilities": [f"{info['facilities']:,}{_private(info.get('private_facilities'))}"],
        "Labels": [f"{info['labels']:,}"],
        "Lists": [line for facts in info["lists"] for line in list_lines(facts)],
        "Opening hours": _hours_lines(info["hours"]) if info.get("hours") else [],
        "Left out": left_out or ["nothing"],
        "Notes": info["notes"],
        "Bounds": [info["bounds"] and _bounds(*info["bounds"])],
        "Engine": [f"{info['engine']} ({info['engine_reason']})"],
        "Order": [info.get("order")],
        "Planar index": _planar_lines(info["planar"]) if info["planar"] else [],
        "Size": [_size(file_bytes)],
        "Data version": [info["data_version"]],
        "Map data": [info["attribution"]],
    }
    return [
        ("" if position else heading, line)
        for heading, lines in facts.items()
        for position, line in enumerate(lines)
        if line
    ]


def _private(count: int | None) -> str:
    return f", of which {count:,} private or closed" if count else ""


def _turns(count: int | None) -> str | None:
    return f"{count:,} restrictions in force" if count else None


def _hours_lines(hours: Mapping[str, Any]) -> list[str]:
    examples = ", ".join(map(repr, hours["unreadable_examples"]))
    lines = {
        "facilities": f"with hours, in {', '.join(hours['zones'])}",
        "unreadable": f"unreadable, such as {examples}",
        "national_holidays_only": "with public holidays, of which only nationwide ones are known",
        "unknown_public_holidays": "with public holidays that cannot be known",
        "unknown_school_holidays": "with school holidays, which cannot be known",
    }
    return [f"{hours[key]:,} {line}" for key, line in lines.items() if hours.get(key)]


def _planar_lines(counts: Mapping[str, int]) -> list[str]:
    lines = [
        "{crossings:,} crossings, {lifted_edges:,} edges lifted, {portals:,} portals".format(
            **counts
        ),
        "{regions:,} regions, {diagrams:,} Voronoi diagrams".format(**counts),
    ]
    if counts.get("longest_sequence"):  # Format 1 has no such count.
        lines.append(
            "longest sequence {longest_sequence:,} runs, against a bound of {its_bound:,}; "
            "{sequences_over_bound:,} pass theirs".format(**counts)
        )
    return lines


def _bounds(west: float, south: float, east: float, north: float) -> str:
    return f"latitude {south:.4f} to {north:.4f}, longitude {west:.4f} to {east:.4f}"


def _size(count: int) -> str:
    return f"{count / 1e6:,.1f} MB" if count >= 1e6 else f"{count / 1e3:.1f} kB"
