"""A page of a label search, alike for the service and the command line."""

from typing import NotRequired

from typing_extensions import TypedDict

from oracle import Oracle


class Label(TypedDict):
    """A label, and how many facilities carry it."""

    label: str
    count: int


class LabelPage(TypedDict):
    """One page of the `total` labels that match."""

    labels: list[Label]
    total: int
    data_version: str
    live_version: NotRequired[str]


def label_page(oracle: Oracle, q: str, limit: int, offset: int) -> LabelPage:
    matches = oracle.labels(q)
    page = matches[offset : offset + limit]
    reply = LabelPage(
        labels=[Label(label=match.label, count=match.facilities) for match in page],
        total=len(matches),
        data_version=oracle.data_version,
    )
    if version := oracle.live_version:
        reply["live_version"] = version
    return reply
