"""Seeded damage to files and settings, for the property that each loads or is refused."""

import copy
import math

import numpy as np

from ofd_gym import InputError

ABSURD = [
    *(None, True, "", "text", [], [[]], [1, "a"], {}, {"a": None}),
    *(0, -1, 0.5, 1e-320, 1e-200, 1e300, 10**9, 2**63, 10**400, -(10**400), math.inf, math.nan),
]


def is_refused(function, *arguments, **keywords):
    """Whether the call raises InputError. Any other error fails the test."""
    try:
        function(*arguments, **keywords)
    except InputError as error:
        assert str(error)
        return True
    return False


def damaged_bytes(content, rng):
    """With a bit flipped, a stretch zeroed or dropped, or the end cut off.

    The ends of a file hold its headers, so they are hit as often as its middle.
    """
    content, near = bytearray(content), int(rng.integers(min(len(content), 400)))
    at = int(rng.choice([near, len(content) - 1 - near, rng.integers(len(content))]))
    match rng.integers(6):
        case 0:
            del content[at:]
        case 1:
            del content[at : at + 8]
        case 2:
            content[at : at + 8] = bytes(8)
        case _:
            content[at] ^= 1 << int(rng.integers(8))
    return bytes(content)


def damaged_tree(tree, rng):
    """A copy of nested dicts and lists, with one entry removed or made absurd."""
    node = tree = copy.deepcopy(tree)
    while True:
        keys = list(node) if isinstance(node, dict) else range(len(node))
        key = keys[rng.integers(len(keys))]
        if not (isinstance(node[key], dict | list) and node[key] and rng.random() < 0.8):
            break
        node = node[key]
    if rng.random() < 0.2:
        del node[key]
    else:
        node[key] = ABSURD[rng.integers(len(ABSURD))]
    return tree


def damaged_arrays(arrays, rng):
    """A copy of named arrays, with one removed, renamed, or given another shape, type or value."""
    arrays = dict(arrays)
    name = list(arrays)[rng.integers(len(arrays))]
    values = arrays.pop(name)
    changes = [
        {},
        {f"{name}/more": values},
        {name: values[None]},
        {name: values.astype(str)},
        {name: np.full(values.shape, np.nan)},
        {name: np.full(values.shape, 1e300)},
        {name: np.full(values.shape, -1.0)},
    ]
    return arrays | changes[rng.integers(len(changes))]
