"""The whole page, and its file."""

from datetime import datetime
from importlib import resources
from pathlib import Path

import numpy as np
import typer

from nearmost.app.cli.figures import people_text
from nearmost.app.cli.html_report.chart import chart_section
from nearmost.app.cli.html_report.findings import Findings, Table
from nearmost.app.cli.html_report.maps import map_section
from nearmost.app.cli.html_report.markup import table_section, text
from nearmost.app.cli.terminal import note
from oracle import Oracle, replacing

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_FILES = ("file", "people_file", "candidates", "changes", "speeds", "avoid")
_OF_THE_OUTPUT = ("output", "report", "as_json")


def write_report(path: Path, findings: Findings, oracle: Oracle, context: typer.Context) -> None:
    info, style = oracle.info, resources.files(__package__).joinpath("style.css").read_text("utf-8")
    credit = ""
    if info["attribution"]:
        credit = f"Map data {text(info['attribution'])}: openstreetmap.org/copyright"
    asked = "".join(
        f"<dt>{text(name)}</dt><dd>{text(value)}</dd>" for name, value in _asked(context, oracle)
    )
    page = f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{text(findings.title)}</title><style>{style}</style></head>
<body><h1>{text(findings.title)}</h1><p class="lead">{text(findings.lead)}</p>
{map_section(findings, oracle)}<p class="small">{credit}</p>
{chart_section(findings, info["metric"])}
{"".join(map(table_section, [*findings.tables, _counted_apart(findings)]))}
<h2>What was asked</h2><dl>{asked}</dl>
<footer>Made by Nearmost on {datetime.now().astimezone():%Y-%m-%d at %H:%M %z}.</footer>
</body></html>
"""
    with replacing(path) as stream:
        stream.write(page.encode(errors="replace"))
    note(f"Wrote {path}")


def _counted_apart(findings: Findings) -> Table:
    def row(name: str, flags: np.ndarray) -> list[str]:
        return [name, people_text(findings.weight[flags].sum()), f"{flags.sum():,}"]

    rows, states = [["", "People", "Rows"]], findings.costs
    for name, costs in states.items():
        rows.append(row("No route" + f" {name.lower()}" * (len(states) > 1), np.isinf(costs)))
    rows.append(row("No road", np.isnan(next(iter(states.values())))))
    remark = (
        "No route: no facility can be reached from their road. No road: their position cannot be "
        "read, or no road is near it. Both are among the people, count as not within, and are "
        "in no mean or percentile."
    )
    return Table("People counted apart", rows, [remark])


def _asked(context: typer.Context, oracle: Oracle) -> list[tuple[str, str]]:
    """A report is passed on, so files are named without their folders."""
    rows = [("Command", f"nearmost {context.info_name}")]
    for parameter in context.command.params:
        name = parameter.name or ""
        given = context.params.get(name)
        if given is None or given is False or name in _OF_THE_OUTPUT:
            continue
        flag, is_file = parameter.opts[0], name in _FILES
        heading = flag if flag.startswith("-") else name.replace("_", " ").capitalize()
        for value in given if isinstance(given, list | tuple) else [given]:
            words = "yes" if value is True else f"{value:.12g}" if type(value) is float else value
            rows.append((heading, Path(words).name if is_file else str(words)))
    facts = {
        "Map": ", ".join(oracle.info["sources"]),
        "Profile": oracle.profile,
        "Data version": oracle.data_version,
        "Live version": oracle.live_version,
    }
    return rows + [(name, value) for name, value in facts.items() if value]
