"""Searches of a changing pool against looking at every member."""

import numpy as np
import pytest

from ofd_gym.compiled import entry_point
from ofd_gym.compiled.pool import (
    SPOT,
    Grid,
    Pool,
    add,
    contains,
    gather,
    gather_reaching,
    remove,
    set_reach,
)


@entry_point
def toggle_and_search(pool, member, reach, centre, metres, is_near, is_reached):
    if contains(pool, member):
        remove(pool, member)
    else:
        add(pool, member)
        set_reach(pool, member, reach)
    for seat in gather(pool, pool.spots[centre], metres)[0]:
        is_near[pool.seats[seat].member] = True
    for seat in pool.found[: gather_reaching(pool, pool.spots[centre], 10.0)]:
        is_reached[pool.seats[seat].member] = True


@pytest.mark.parametrize("per_cell", [1, 1000])
def test_a_search_finds_exactly_those_in_range(per_cell):
    rng, spots = np.random.default_rng(0), np.zeros(600, SPOT)
    spots["x"], spots["y"] = 5e6 + rng.integers(60, size=(2, 600))  # many lie right on the edge
    pool, reaches = Pool(Grid(spots["x"], spots["y"], per_cell), spots), rng.integers(11, size=600)
    is_member = np.zeros(600, bool)
    for member, centre, metres in rng.integers([600, 600, 14], size=(1500, 3)):
        is_near, is_reached = np.zeros((2, 600), bool)
        toggle_and_search(
            pool, member, 1.0 * reaches[member], centre, 1.0 * metres, is_near, is_reached
        )
        is_member[member] ^= True
        squares = (spots["x"] - spots["x"][centre]) ** 2 + (spots["y"] - spots["y"][centre]) ** 2
        assert np.array_equal(is_near, is_member & (squares <= metres**2))
        assert np.array_equal(is_reached, is_member & (squares <= reaches**2))
