"""How each list of facilities was read, for people to check."""

from collections.abc import Iterator, Mapping
from typing import Any

_SHOWN = 8


def columns_taken(headings: Mapping[str, str]) -> str:
    return ", ".join(f"{role}={heading!r}" for role, heading in headings.items())


def list_lines(facts: Mapping[str, Any]) -> Iterator[str]:
    sheet = f", sheet {facts['sheet']}" if facts["sheet"] else ""
    counts = [f"{facts['rows']:,} {'row' if facts['rows'] == 1 else 'rows'}"]
    if facts["skipped"]:
        counts.append(f"{facts['skipped']:,} skipped")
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
