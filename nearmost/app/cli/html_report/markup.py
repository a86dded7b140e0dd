"""Text and tables as HTML. All that a user wrote passes through `text`."""

import html

from nearmost.app.cli.html_report.findings import Table
from nearmost.app.cli.terminal import printable

MOST_ROWS = 1000
_LONGEST_TEXT = 1000


def text(words: str) -> str:
    cut = words if len(words) <= _LONGEST_TEXT else f"{words[:_LONGEST_TEXT]}…"
    return html.escape(printable(cut))


def table_section(table: Table) -> str:
    (headings, *rows), remarks = table.rows, list(table.remarks)
    if (more := len(rows) - MOST_ROWS - 1) > 0:
        rows = [*rows[:MOST_ROWS], rows[-1]]
        remarks.append(f"Not shown: {more:,} more rows, which the command prints.")
    head = "".join(f'<th scope="col">{text(cell)}</th>' for cell in headings)
    body = "".join(
        f'<tr><th scope="row" dir="auto">{text(name)}</th>'
        + "".join(f"<td>{text(cell)}</td>" for cell in cells)
        + "</tr>\n"
        for name, *cells in rows
    )
    return (
        f'<h2>{text(table.heading)}</h2><div class="wide" tabindex="0"><table>'
        f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
        + "".join(f"<p>{text(remark)}</p>" for remark in remarks)
    )


def key(entries: list[tuple[str, str]]) -> str:
    """A legend, from style classes and their meanings."""
    items = "".join(f'<li><i class="{style}"></i>{text(words)}</li>' for style, words in entries)
    return f'<ul class="key">{items}</ul>'
