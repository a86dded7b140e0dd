"""`nearmost info`, `nearmost labels` and `nearmost verify`: what an oracle file holds."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any

import typer

from nearmost.app.cli.options import AsJson, OracleFile
from nearmost.app.cli.output import COST_UNITS, columns_taken, note, say, say_json, say_table

_SHOWN = 8


def info(
    file: OracleFile,
    as_json: Annotated[bool, typer.Option("--json", help="Print the body of GET /info.")] = False,
) -> None:
    """Show what an oracle file holds and how it was built."""
    from nearmost.app.bodies import served_info
    from oracle import Oracle

    oracle = Oracle.load(file)
    if as_json:
        say_json(served_info(oracle, [oracle.profile] if oracle.profile else []))
    else:
        say_table(report_rows(oracle.info, file.stat().st_size), align="<<")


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
        "Lists": [line for facts in info["lists"] for line in _list_lines(facts)],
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
        "regional_holidays": f"with the public holidays of {', '.join(hours.get('regions', []))}",
        "unreadable": f"unreadable, such as {examples}",
        "national_holidays_only": "with public holidays, of which only nationwide ones are known:"
        " build with --region",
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


def _list_lines(facts: Mapping[str, Any]) -> Iterator[str]:
    sheet = f", sheet {facts['sheet']}" if facts["sheet"] else ""
    counts = [f"{facts['rows']:,} {'row' if facts['rows'] == 1 else 'rows'}"]
    if facts["skipped"]:
        counts.append(f"{facts['skipped']:,} skipped")
    if facts.get("no_stops"):
        counts.append(f"{facts['no_stops']:,} left out as stations with platforms, or their parts")
    if facts["unattached"]:
        counts.append(f"{facts['unattached']:,} far from every road")
    yield f"{facts['name']}{sheet}: {', '.join(counts)}"
    columns = columns_taken(facts["columns"])
    yield f"  columns: {columns}" + (f", in the system {facts['crs']}" if facts["crs"] else "")
    if labels := [f"{label} ({count:,})" for label, count in facts["labels"].items()][:_SHOWN]:
        more = facts["label_count"] - len(labels)
        yield "  labels: " + ", ".join(labels + [f"and {more:,} more"] * (more > 0))
    if pooled := [f"{label} ({count:,})" for label, count in facts["pooled"].items()]:
        yield f"  pooled with the map's: {', '.join(pooled)}. --no-map-facilities leaves those out"
    if facts["id_prefix"]:
        yield f"  its ids begin with {facts['id_prefix']}, as an earlier list has some of them"
    yield from (f"  skipped {row}" for row in facts["skipped_rows"][:_SHOWN])
    if facts["skipped"] > _SHOWN:
        recorded = len(facts["skipped_rows"])
        yield f"  and {facts['skipped'] - _SHOWN:,} more: `info --json` names the first {recorded}"


def labels(
    file: OracleFile,
    text: Annotated[str, typer.Argument(metavar="TEXT", help="Text to search for.")] = "",
    limit: Annotated[int, typer.Option(min=1, help="How many labels, at most.")] = 100,
    offset: Annotated[int, typer.Option(min=0, help="How many labels to skip.")] = 0,
    as_json: AsJson = False,
) -> None:
    """List or search the labels, best match first."""
    from nearmost.app.bodies import label_page
    from oracle import Oracle

    page = label_page(Oracle.load(file), text, limit, offset)
    if as_json:
        say_json(page)
    elif page["total"]:
        rows = [(f"{entry['count']:,}", entry["label"]) for entry in page["labels"]]
        say_table([("Facilities", "Label"), *rows], align="><")
        if len(rows) < page["total"]:
            note(f"{len(rows):,} of {page['total']:,} labels. --limit and --offset show others.")
    else:
        say(f"No label contains {text!r}.")


def verify(
    file: OracleFile,
    samples: Annotated[int, typer.Option(min=1, help="How many samples to draw.")] = 200,
    seed: Annotated[int, typer.Option(min=0, help="Another seed draws other samples.")] = 0,
) -> None:
    """Check a file's checksums, then its answers against Dijkstra."""
    from oracle import Oracle

    oracle = Oracle.load(file)
    say("The checksums match.")
    compared = oracle.verify(samples=samples, seed=seed)
    say(f"{compared:,} answers agree with Dijkstra's algorithm.")
