"""Damage to any part of an index is caught. None here leads a kernel outside its arrays."""

import numpy as np
import pytest

from oracle import InvalidRequestError, Oracle, VerificationError
from oracle.base.arrays import NONE, frozen
from oracle.planar import index as columns
from oracle.planar.point_location import BEYOND, COST, FOLLOWING, SITE
from oracle.query import verify
from tests.reference import Reference
from tests.sample_data import swept


def filled(name, value, column=None, width=1):
    def damage(index):
        array = getattr(index, name).copy()
        array[... if column is None else np.s_[:, column : column + width]] = value
        return index._replace(**{name: frozen(array)})

    return damage


def steps_without(field):
    def damage(index):
        steps, regions = index.steps.copy(), index.regions
        by_region = np.split(steps, regions[1:, columns.FIRST_STEP])
        for words, row_bits in zip(by_region, regions[:, columns.ROW_BITS].tolist(), strict=True):
            # The steps that are too wide for a word follow the rows, and are left alone.
            rows = words[: (~words[words < 0]).min(initial=len(words))]
            below_cost = (1 << row_bits + (63 - row_bits) * 2 // 5) - 1
            kept = below_cost if field == "cost" else ~below_cost | (1 << row_bits) - 1
            rows[rows >= 0] &= kept
        return index._replace(steps=frozen(steps))

    return damage


def stretched_landmarks(index):
    return index._replace(landmarks=index.landmarks._replace(unit=2 * index.landmarks.unit))


PLANAR_DAMAGE = {
    "dist": steps_without("cost"),
    "turn": steps_without("count"),
    "corners": filled("centroids", 0, FOLLOWING, 3),
    "arrivals": filled("centroids", 10**6, COST),
    "centroid trees": filled("centroids", NONE, BEYOND, 3),
    "cells": filled("centroids", 0, SITE, 3),
    "diagrams of visits": filled("visits", NONE, columns.DIAGRAM, 2),
    "children of visits": filled("visits", NONE, columns.CHILD),
    "least of visits": filled("visits", columns.NO_BOUND, columns.LEAST, 2),
    "farthest of visits": filled("visits", 0, columns.FARTHEST),
    "sites of visits": filled("sites", 0),
    "ways": filled("ways", 255),
    "landmarks": stretched_landmarks,
}


@pytest.mark.parametrize("part", PLANAR_DAMAGE)
@pytest.mark.parametrize(
    ("profile", "field", "direction"),
    [
        ("bike", "planar", "to"),
        ("bike", "planar_from", "from"),
        *swept([("walk", "planar", "to")], []),
    ],
)
def test_damage_to_the_planar_index_is_caught(build_demo, profile, field, direction, part):
    contents = build_demo(profile, "planar")._contents
    damaged = contents._replace(**{field: PLANAR_DAMAGE[part](getattr(contents, field))})
    with pytest.raises(VerificationError, match=f"routes {direction} .*Dijkstra"):
        Oracle(damaged).verify()


def with_runs_damaged(contents, part, side, damage):
    sides, name = list(getattr(contents, part)), "sites" if part == "hub_lists" else "runs"
    runs = getattr(sides[side], name)
    items, costs = (1 << runs.item_bits) - 1, (1 << runs.cost_bits) - 1 << runs.item_bits
    is_wide = runs.word & costs == costs
    # A wide step takes two words, which must stay two.
    is_wide |= np.roll(is_wide, 1)
    lost = 1 if damage == "items" else (items + 1) << 1
    words = frozen(np.where(is_wide, runs.word, runs.word & ~lost))
    sides[side] = sides[side]._replace(**{name: runs._replace(word=words)})
    return contents._replace(**{part: sides})


@pytest.mark.parametrize(("profile", "side"), [("walk", 0), ("bike", 0), ("bike", 1)])
@pytest.mark.parametrize(
    ("engine", "part", "damage"),
    [
        ("hubs", "hub_labels", "costs"),
        ("hubs", "hub_labels", "items"),
        ("hubs", "hub_lists", "costs"),
        ("hubs", "hub_lists", "items"),
        ("hubs", "upward_arcs", "costs"),
        ("hubs", "upward_arcs", "items"),
        ("planar", "hub_labels", "costs"),
        ("planar", "hub_lists", "costs"),
    ],
)
def test_damage_to_labels_lists_and_arcs_is_caught(build_demo, profile, side, engine, part, damage):
    contents = with_runs_damaged(build_demo(profile, engine)._contents, part, side, damage)
    with pytest.raises(VerificationError, match="Dijkstra"):
        Oracle(contents).verify()


@pytest.mark.parametrize("engine", ["hubs", "planar"])
@pytest.mark.parametrize("profile", ["walk", "bike"])
def test_a_sound_oracle_passes_as_a_large_one_is_checked(build_demo, profile, engine, monkeypatch):
    monkeypatch.setattr(verify, "_BLOCK", 500)
    monkeypatch.setattr(verify, "_ASKED_PER_SAMPLE", 1)
    monkeypatch.setattr(verify, "_SEARCHED_PER_SAMPLE", 50)
    assert build_demo(profile, engine).verify() == 200


def test_the_samples_alone_notice_damage_as_the_reference_does(demo, monkeypatch):
    monkeypatch.setattr(verify, "_large_labels", lambda *_: [])
    damaged = Oracle(with_runs_damaged(demo._contents, "hub_lists", 0, "items"))
    with pytest.raises(VerificationError, match="at node"):
        damaged.verify()
    with pytest.raises(AssertionError):
        Reference(damaged).check_k_nearest(["restaurant"], "to")


def test_verify_needs_a_sample(demo):
    with pytest.raises(InvalidRequestError, match="samples"):
        demo.verify(samples=0)
