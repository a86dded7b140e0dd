"""What the engines may ask of D."""

from typing import Protocol

from oracle.base.arrays import Indexes, Integers


class DistanceOracle(Protocol):
    """An exact vertex-to-vertex oracle for the true network."""

    def weights(
        self,
        sources: Indexes,
        first: Indexes,
        targets: Indexes,
        inbound: bool,
        extras: Integers | None = None,
    ) -> Integers:
        """Weigh the best route from each source i to each of targets[first[i]:first[i + 1]].

        With `inbound`, weigh the routes from the targets to the source. No route weighs
        UNREACHABLE. A source without targets may be NONE.

        With `extras`, one for each target, only a source's least sum of weight and extra is wanted.
        D may then give UNREACHABLE for targets whose sum is greater, or ignore the hint.
        """
        ...
