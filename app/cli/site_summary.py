"""A plan of new sites, for the terminal and as a file."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from app.cli.figures import cost_text, people_text
from app.cli.people import write_people
from app.cli.terminal import say, say_table

if TYPE_CHECKING:
    from oracle import NewSite, Oracle, People, SitePlan

_AS_GOOD = 1e-8


def write_sites(output: Path, oracle: "Oracle", plan: "SitePlan", offered: "People") -> None:
    """Write the candidates' own rows that were chosen, with what each brings."""
    import pyarrow as pa

    rows, batch = [site.candidate for site in plan.sites], offered.batch
    own: dict[str, Any] = {
        name: None if (column := getattr(batch, name)) is None else column[rows]
        for name in ("lat", "lon", "node", "line")
    }
    chosen = batch._replace(rows=batch.rows.take(rows), problems={}, **own)
    sites = plan.to_dict()["sites"]
    added = {"rank": pa.array(range(1, len(rows) + 1))} | {
        name: pa.array([site[name] for site in sites], pa.float64())
        for name in ("gain", "serves", "connected")
    }
    write_people(output, oracle, offered._replace(batch=chosen), pa.table(added))


def say_plan(plan: "SitePlan", offered: "People", metric: str, within: str | None) -> None:
    unit = {"distance": " person-m", "time": " person-s"}.get(metric, "")

    def amount(value: float) -> str:
        if within is not None:
            return people_text(value)
        return "" if math.isinf(value) else f"{value:,.0f}{unit}" if unit else f"{value:,.2f}"

    def figures(value: float, no_route: float) -> list[str]:
        if within is not None:
            return [amount(value), f"{value / plan.total:.1%}"]
        if math.isinf(value):
            return ["", ""]
        return [amount(value), cost_text(value / (plan.total - plan.no_road - no_route), metric)]

    gain = "Travel saved" if within is None else "Newly covered"
    table = [["Site", offered.unit.capitalize(), "Place", gain, "Nearest for"]]
    for rank, site in enumerate(plan.sites, 1):
        line = str(offered.batch.line[site.candidate])
        table.append([str(rank), line, _place(site), amount(site.gain), people_text(site.serves)])
    say_table(table, align=">><>>")
    say("")
    before, after = plan.no_route_before, plan.no_route_after
    table = [
        [
            "",
            *(["Travel", "Mean"] if within is None else [f"Within {within}", "Share"]),
            "No route",
        ],
        ["Before", *figures(plan.before, before), people_text(before)],
        ["After", *figures(plan.after, after), people_text(after)],
        ["Bound", *figures(plan.bound, after), ""],
    ]
    say_table(table, align="<>>>")
    for remark in _remarks(plan):
        say(remark)


def _place(site: "NewSite") -> str:
    return f"{site.lat:.6f},{site.lon:.6f}" if site.node is None else f"node {site.node}"


def _remarks(plan: "SitePlan") -> Iterator[str]:
    gap = abs(plan.after - plan.bound)
    rivals = "No plan that serves the same people" if plan.within is None else "No plan"
    if gap <= _AS_GOOD * plan.after:
        yield f"{rivals} is better."
    elif plan.after:
        yield f"{rivals} is over {math.ceil(gap / plan.after * 10_000) / 100:.2f}% better."
    if plan.no_road:
        fate = "are in no sum" if plan.within is None else "count as not within"
        some, everyone = people_text(plan.no_road), people_text(plan.total)
        yield f"People with no road {fate}: {some} of {everyone}."
    if (
        plan.within is None
        and plan.no_route_after < plan.no_route_before
        and plan.before < math.inf
    ):
        connected = people_text(plan.no_route_before - plan.no_route_after)
        yield f"People who get their first route count in After, and not in Before: {connected}."
    if plan.no_route_cost is not None and plan.no_route_after:
        yield "People with no route are in no sum. --connect-first serves them first."
    if idle := sum(not site.gain and not site.connected for site in plan.sites):
        yield f"Sites that add nothing: {idle:,}."
