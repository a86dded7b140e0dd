"""The points of the squares that crossings may join, and the links that the map has among them."""

import math
from typing import NamedTuple

import numpy as np

from oracle.base.arrays import (
    NONE,
    Flags,
    Floats,
    Indexes,
    Integers,
    counted,
    grouped,
    indexes,
    pair_keys,
    places_in_runs,
    run_starts,
)
from oracle.ingest.osm.store import MISSING, rows_of
from oracle.ingest.roads.squares.entries import segments_at
from oracle.ingest.roads.squares.finding import Squares
from oracle.ingest.roads.squares.geometry import find_opposites
from oracle.ingest.roads.squares.sheets import Positions
from oracle.network.map_data import Roads

_SPACING_M = 15.0
"""Between the points that stand for the edge. A large square spreads the most that it may have."""
_MOST_ON_THE_EDGE = 100
_MOST_ENTRIES = 80
_MOST_CORNERS = 150


class Plan(NamedTuple):
    """A row for each point of each square, square by square."""

    square: Indexes
    xy: Positions
    between: Indexes
    """The points at the two ends of the side on which a new point lies. For an old one, itself."""
    is_entry: Flags
    is_corner: Flags
    is_chosen: Flags
    """An entry, a corner, or a point that stands for the edge around it."""
    first_link: Indexes
    linked: Indexes
    """Counted from the square's first row."""


def plan_of(squares: Squares, roads: Roads, inner: tuple[Indexes, Indexes], shared: Flags) -> Plan:
    """`inner` pairs squares with the points within. They are open along their `shared` sides."""
    sides = squares.sides
    square, point = np.append(sides.square, inner[0]), np.append(sides.tail, inner[1])
    keys, once = np.unique(pair_keys(square, point), return_index=True)
    order = np.lexsort((once, square[once]))
    square, point = square[once[order]], point[once[order]]
    row_of = np.append(np.argsort(order), MISSING)
    xy = squares.sheets.draw(square, roads.lat[point], roads.lon[point])
    a = row_of[rows_of(keys, pair_keys(sides.square, sides.tail))]
    b = a[sides.following]

    row, _, far = segments_at(roads, point)
    distinct = np.unique(pair_keys(row, far), return_index=True)[1]
    row, far = row[distinct], far[distinct]
    neighbour = row_of[rows_of(keys, pair_keys(square[row], far))]
    is_entry = np.bincount(row, minlength=len(point)) != 2
    is_entry[row[neighbour == MISSING]] = True
    entries, onward = np.flatnonzero(is_entry), neighbour > row

    side, share = _edge_marks(
        squares, xy[np.stack([a, b], 1)], xy, _thinned(entries, square), square
    )
    on_edge, is_new = a[side], share > 0
    on_edge[is_new] = new = len(point) + np.arange(is_new.sum())
    entries = np.append(entries, on_edge[shared[side]])
    side, share = side[is_new], share[is_new]
    before = np.where(places_in_runs(side) > 0, new - 1, a[side])
    tail = np.concatenate([row[onward], before, b[side]])
    head = np.concatenate([neighbour[onward], new, new])
    between = np.stack([np.append(point, point[end[side]]) for end in (a, b)], 1)
    square = np.append(square, sides.square[side])
    xy = np.append(xy, xy[a[side]] + share * (xy[b[side]] - xy[a[side]]))

    is_entry, is_corner, is_chosen = np.zeros((3, len(xy)), np.bool_)
    is_entry[_thinned(entries, square)] = True
    is_corner[_corners(xy, a, b, b[sides.following], square)] = True
    is_chosen[on_edge] = True
    columns = square, xy, between, is_entry, is_corner, is_chosen | is_entry | is_corner
    order = np.argsort(square, kind="stable")
    moved = np.argsort(order)
    first_link, links = grouped(moved[np.append(tail, head)], len(xy))
    linked = places_in_runs(square[order])[moved[np.append(head, tail)[links]]]
    return Plan._make([*(column[order] for column in columns), first_link, indexes(linked)])


def _thinned(entries: Integers, square: Indexes) -> Integers:
    entries = entries[np.argsort(square[entries], kind="stable")]
    owner = square[entries]
    stride = -(-np.bincount(owner) // _MOST_ENTRIES)
    return entries[places_in_runs(owner) % stride[owner] == 0]


def _corners(xy: Positions, a: Integers, b: Integers, c: Integers, square: Indexes) -> Integers:
    """Of the points b between a and c, list those that jut the furthest into their squares."""
    to_the_left = ((xy[b] - xy[a]).conjugate() * (xy[c] - xy[b])).imag
    jutting = b[to_the_left < 0]
    jutting = jutting[np.lexsort((jutting, to_the_left[to_the_left < 0], square[jutting]))]
    return jutting[places_in_runs(square[jutting]) < _MOST_CORNERS]


def _edge_marks(
    squares: Squares, lines: Positions, xy: Positions, entries: Integers, square: Indexes
) -> tuple[Integers, Floats]:
    """Give sides and shares of them, in order: evenly spread, and straight across from entries.

    A long quay needs a line from each entry to the other side.
    """
    counts = _counts_along(squares.sides.square, np.abs(lines[:, 1] - lines[:, 0]))
    side, step = counted(counts)
    first, owner = run_starts(squares.sides.square, len(squares.way)), square[entries]
    facing, share = np.empty(len(entries), np.int32), np.zeros(len(entries))
    find_opposites(xy[entries], first[owner], first[owner + 1], lines, facing, share)
    marks = np.append(side + 1j * (step / counts[side]), (facing + 1j * share)[facing != NONE])
    marks = np.unique(marks)
    return marks.real.astype(np.int64), marks.imag


def _counts_along(square: Indexes, metres: Floats) -> Integers:
    """Tell how many points each side gets. A short one gets none if there is one just before."""
    spacing_m = np.maximum(np.bincount(square, metres) / _MOST_ON_THE_EDGE, _SPACING_M)[square]
    counts = np.ceil(metres / spacing_m).astype(np.int64)
    columns = places_in_runs(square), metres, spacing_m, metres / counts.clip(min=1)
    since_m, gets = math.inf, []
    for place, length, spacing, step in zip(*(c.tolist() for c in columns), strict=True):
        gets.append(place == 0 or since_m + length > spacing)
        since_m = step if gets[-1] else since_m + step
    return counts * np.array(gets)
