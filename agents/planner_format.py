"""How a planner agent is stored, and how one that an earlier release stored is brought up to date.

agent.json names the networks' inputs and outputs, and weights are matched to today's by name. An
input or output that the agent lacks gets weights of 0, so adding one leaves saved agents as they
were. From format version 2 on, agent.json also holds the planner's parameters.
"""

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from ofd_gym.checks import InputError, check_choice, check_integer, from_mapping
from ofd_gym.compiled import Array
from ofd_gym.planner.dials import HIDDEN, NETWORK_SHAPES, DriverDial, OrderDial
from ofd_gym.planner.features import Feature
from ofd_gym.planner.parameters import Parameters

FORMAT_VERSION = 2
# An open fleet is planned at every event and a closed one in rounds, each with networks of its own.
PARTS = ("open", "shifts")
SHAPES = {f"{part}.{name}": shape for part in PARTS for name, shape in NETWORK_SHAPES.items()}

# The networks of version 1 were trained to turn fixed values, and have a worth of their own.
_VERSION_1 = {
    "open": Parameters(drive=500.0, horizon=1800.0, adaptation=0.0, ageing=0.0),
    "shifts": Parameters(
        drive=375.0,
        horizon=2250.0,
        adaptation=0.0,
        ageing=0.5,
        delayed_share=0.07,
        sharing_margin=0.0,
        match_share=0.0,
    ),
}
# Their dials for moves shaped a score that had no unit. Moves are now priced in seconds.
_RETIRED = ("RESTLESSNESS", "RANGE", "PULL", "CROWDING", "DISTRICT", "QUICKNESS")
_MOST_COLUMNS = 10_000

Layout = Mapping[str, Mapping[str, int]]


def planner_layout() -> dict[str, Any]:
    """The first column of each input, and the row of each output."""
    kinds = {"features": Feature, "order_dials": OrderDial, "driver_dials": DriverDial}
    return {name: {item.name: item.value for item in kind} for name, kind in kinds.items()}


def layout_of(description: Mapping[str, Any]) -> Layout:
    """An agent's own layout, which must have a meaning today."""
    layout: Layout = description.get("observation") or planner_layout()
    for kind, present in planner_layout().items():
        for name, place in layout[kind].items():
            check_integer(f"{name} in the agent's {kind}", place, 0, _MOST_COLUMNS)
        spans, present_spans = _spans(layout[kind]), _spans(present)
        for name in spans.keys() - set(_RETIRED):
            check_choice(f"name in the agent's {kind}", name, present)
            if len(spans[name]) != len(present_spans[name]):
                raise InputError(f"{name} has the wrong width in the agent's {kind}")
    return layout


def shapes_of(layout: Layout) -> dict[str, tuple[int, int]]:
    """Those of the arrays of an agent with this layout."""
    features, orders, drivers = (max(layout[kind].values()) + 1 for kind in planner_layout())
    rows = {"order_output": orders, "driver_output": drivers}
    return {
        f"{part}.{name}": (rows[name], features + HIDDEN) if name in rows else (HIDDEN, features)
        for part in PARTS
        for name in NETWORK_SHAPES
    }


def in_present_layout(name: str, array: Array, layout: Layout) -> Array:
    """A layer, whose name ends in one of `NETWORK_SHAPES`, with today's rows and columns."""
    layer, present = name.rpartition(".")[2], planner_layout()
    rows = np.tile(np.arange(HIDDEN), (2, 1))
    columns = _shared(layout["features"], present["features"])
    result = np.zeros(NETWORK_SHAPES[layer], array.dtype)
    if layer.endswith("output"):  # it reads the hidden units after the features
        columns = np.hstack([columns, rows - HIDDEN])
        dials = layer.replace("output", "dials")
        rows = _shared(layout[dials], present[dials])
    result[np.ix_(rows[1], columns[1])] = array[np.ix_(rows[0], columns[0])]
    return result


def checkpoint_in_present_layout(arrays: Mapping[str, Array], layout: Layout) -> dict[str, Array]:
    """The same for a checkpoint. An optimizer numbers the layers in the order of the policy's."""
    policy = [name for name in arrays if name.startswith("policy/")]
    result = dict(arrays)
    for name, array in arrays.items():
        layer = policy[int(name.split("/")[1])] if name.startswith("optimizer/") else name
        if layer.endswith(tuple(NETWORK_SHAPES)) and array.ndim:
            result[name] = in_present_layout(layer, array, layout)
    return result


def parameters_of(description: Mapping[str, Any]) -> dict[str, Parameters]:
    """The parameters of the planner that each part's networks were trained in."""
    if description.get("format_version") == 1:
        return _VERSION_1
    stored = description.get("planner", {})
    return {part: from_mapping(Parameters, "planner", stored.get(part, {})) for part in PARTS}


def parameters_to_store(description: Mapping[str, Any]) -> dict[str, dict[str, float]]:
    """The same as plain data. JSON has no infinity, which is the default wherever it occurs."""
    return {
        part: {name: value for name, value in asdict(own).items() if math.isfinite(value)}
        for part, own in parameters_of(description).items()
    }


def _spans(places: Mapping[str, int]) -> dict[str, range]:
    """Each name has the places up to the next name's, and the last has one."""
    names = sorted(places, key=places.__getitem__)
    ends = [*(places[name] for name in names[1:]), places[names[-1]] + 1]
    return {name: range(places[name], end) for name, end in zip(names, ends, strict=True)}


def _shared(stored: Mapping[str, int], present: Mapping[str, int]) -> Array:
    """The places of what both have: a row of the stored ones, and a row of the present ones."""
    then, now = _spans(stored), _spans(present)
    pairs = [pair for n in now if n in then for pair in zip(then[n], now[n], strict=True)]
    return np.array(pairs, int).reshape(-1, 2).T
