"""Runs of items with weights, at eight bytes a pair: hub labels, buckets and upward arcs.

A run is sorted by weight and always read from its start, so a word holds only the step from the
weight before it. From the lowest bit up, it has the item, the step in cost and, with a sign, the
step in the other figure. A step that does not fit sets all bits of the cost, and is the next word.
"""

import math
from typing import NamedTuple

import numpy as np

from oracle.base.arrays import Flags, Indexes, Integers, firsts, frozen
from oracle.base.kernel import inner_kernel, step, unsigned, wide
from oracle.network.weights import COST_SHIFT, OTHER_MASK, UNREACHABLE

_SAMPLED_WEIGHTS = 4096
_NO_WORDS = np.empty(0, np.int64)


class Runs(NamedTuple):
    """Run i is word[first[i * stride]:first[i * stride + 1]]."""

    first: Indexes
    word: Integers
    item_bits: int
    cost_bits: int
    stride: int = 1
    """2 where the runs do not lie end to end, because they share their words with others."""


def bits_for(item_count: int, weights: Integers) -> tuple[int, int]:
    """Share out a word, so that steps like these weights outgrow both their fields together."""
    sample = weights[:: len(weights) // _SAMPLED_WEIGHTS + 1]
    sample = sample[sample < UNREACHABLE]
    ratio = ((sample >> COST_SHIFT).sum() + 1) / ((sample & OTHER_MASK).sum() + 1)
    item_bits = item_count.bit_length()
    free = 64 - item_bits
    cost_bits = round((free - 1 + math.log2(ratio)) / 2)
    return item_bits, min(max(cost_bits, free - COST_SHIFT, 1), free - 1, COST_SHIFT)


@step
def read(runs: Runs, at: int, weight: int) -> tuple[int, int, int]:
    """Take the weight of the entry before. Give the item, its weight, and where the next is."""
    word, full = runs.word[unsigned(at)], (1 << runs.cost_bits) - 1
    item, cost = word & ((1 << runs.item_bits) - 1), word >> runs.item_bits & full
    if cost == full:
        return item, weight + runs.word[unsigned(at + 1)], at + 2
    return item, weight + (cost << COST_SHIFT) + (word >> runs.item_bits >> runs.cost_bits), at + 1


@step
def span(runs: Runs, run: int) -> tuple[int, int]:
    at = run * runs.stride
    return wide(runs.first[unsigned(at)]), wide(runs.first[unsigned(at + 1)])


@step
def write(runs: Runs, at: int, item: int, before: int, weight: int) -> int:
    """Give where the next entry goes. Runs with no words are only measured."""
    full, shift = (1 << runs.cost_bits) - 1, runs.item_bits + runs.cost_bits
    cost = (weight >> COST_SHIFT) - (before >> COST_SHIFT)
    other = (weight & OTHER_MASK) - (before & OTHER_MASK)
    if 0 <= cost < full and other << shift >> shift == other:
        if len(runs.word):
            runs.word[at] = other << shift | cost << runs.item_bits | item
        return at + 1
    if len(runs.word):
        runs.word[at], runs.word[at + 1] = full << runs.item_bits | item, weight - before
    return at + 2


def packed(first: Indexes, items: Indexes, weights: Integers, bits: tuple[int, int]) -> Runs:
    """Pack the runs items[first[i]:first[i + 1]]. One that is not sorted only takes more room."""
    entries, sizes = frozen((first.view(), items.view(), weights.view())), np.empty_like(first[1:])
    _pack(*entries, sizes, Runs(sizes, _NO_WORDS, *bits))
    starts = firsts(sizes)
    runs = Runs(starts, np.empty(starts[-1], np.int64), *bits)
    _pack(*entries, sizes, runs)
    return frozen(runs)


def joined(parts: list[Runs]) -> Runs:
    """Lay runs of the same bits end to end."""
    if len(parts) == 1:
        return parts[0]
    first = firsts(np.concatenate([np.diff(part.first) for part in parts]))
    words = np.concatenate([part.word for part in parts])
    return frozen(parts[0]._replace(first=first, word=words))


def sharing_words(one: Runs, other: Runs) -> tuple[Runs, Runs]:
    """Store once each run that is the same in both. They have as many runs, of the same bits."""
    differs = np.empty(len(one.first) - 1, np.bool_)
    _compare(one, other, differs)
    sizes = np.diff(other.first)
    own = firsts(np.append(len(one.word), sizes * differs))[1:-1]
    starts = np.where(differs, own, one.first[:-1])
    words = np.append(one.word, other.word[differs.repeat(sizes)])
    first = np.stack([starts, starts + sizes], 1).ravel()
    return frozen((one._replace(word=words), other._replace(first=first, word=words, stride=2)))


@inner_kernel
def _compare(one: Runs, other: Runs, differs: Flags) -> None:
    for run in range(len(differs)):
        (at, end), (other_at, other_end) = span(one, run), span(other, run)
        while at < end and other_at < other_end and one.word[at] == other.word[other_at]:
            at, other_at = at + 1, other_at + 1
        differs[run] = at < end or other_at < other_end


@inner_kernel
def _pack(first: Indexes, items: Indexes, weights: Integers, sizes: Indexes, runs: Runs) -> None:
    at = 0
    for run in range(len(sizes)):
        start, before = at, 0
        for entry in range(first[run], first[run + 1]):
            at, before = write(runs, at, items[entry], before, weights[entry]), weights[entry]
        sizes[run] = at - start
