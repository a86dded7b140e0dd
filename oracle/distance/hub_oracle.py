"""D, answered from hub labels."""

import threading

import numpy as np

from oracle.base.arrays import Indexes, Integers
from oracle.distance.hub_labels import HubLabels, HubScratch, hub_scratch, weights_between

_NO_EXTRAS = np.empty(0, np.int64)


class HubOracle:
    """Shares the labels between threads, and gives each thread its own scratch."""

    def __init__(self, labels: list[HubLabels]) -> None:
        self._labels = (labels[0], labels[-1])
        self._per_thread = threading.local()

    def labels(self, inbound: bool) -> HubLabels:
        """The labels for routes into vertices, or out of them."""
        return self._labels[inbound]

    def facing(self, inbound: bool) -> tuple[HubLabels, HubLabels]:
        """The labels of origins, and of the facilities that their routes lead to or come from."""
        return self._labels[inbound], self._labels[not inbound]

    def scratch(self) -> HubScratch:
        try:
            return self._per_thread.scratch
        except AttributeError:
            self._per_thread.scratch = hub_scratch(self._labels[0])
            return self._per_thread.scratch

    def weights(
        self,
        sources: Indexes,
        first: Indexes,
        targets: Indexes,
        inbound: bool,
        extras: Integers | None = None,
    ) -> Integers:
        weights = np.empty(len(targets), np.int64)
        near, far = self._labels[inbound], self._labels[not inbound]
        extras = _NO_EXTRAS if extras is None else extras
        weights_between(near, far, sources, first, targets, extras, self.scratch(), weights)
        return weights
