"""What `nearmost query --explain` prints."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from oracle import Descent


def explanation_lines(descents: Sequence["Descent"]) -> Iterator[str]:
    """Outline each descent: the regions visited and, under each, the candidates it added."""
    for descent in descents:
        vertex = "a facility's door" if descent.node is None else f"node {descent.node}"
        yield f"From {vertex}, at cost {descent.cost:,.2f} from the origin:"
        for depth, region in enumerate(descent.regions):
            counts = (
                _counted(region.faces, "face"),
                _counted(region.point_locations, "point location"),
                _counted(len(region.candidates), "new candidate"),
            )
            yield f"  Region at depth {depth}: {', '.join(counts)}"
            for candidate in region.candidates:
                cost = "no route" if candidate.cost is None else f"{candidate.cost:,.2f}"
                yield f"    {cost:>10}  {candidate.id}  {candidate.name or ''}".rstrip()


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
