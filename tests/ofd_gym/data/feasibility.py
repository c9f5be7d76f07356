"""An independent check of a Grubhub solution, from the files alone and in whole numbers.

It replays each courier's moves. It is stricter than the instances' public checker in that it also
requires the service times, one restaurant for each trip, a last drive to it that starts no earlier
than the assignment or ends before it, and agreement between the three files.
"""

import math
from collections import Counter
from itertools import groupby
from pathlib import Path

HEADERS = {
    "assignments": "assignment_time pickup_time courier order",
    "orders": "order placement_time ready_time pickup_time dropoff_time courier",
    "couriers": "courier departure_time origin destination",
}


def violations(instance, solution):
    """Every rule that the solution in one folder breaks on the instance in another."""
    return list(_Replay(Path(instance), Path(solution)).violations())


def _rows(path, separator):
    """Further fields, which are the later orders of a trip, go under "more"."""
    header, *lines = path.read_text(encoding="utf-8").splitlines()
    names, rows = header.split(separator), [list(map(_value, x.split(separator))) for x in lines]
    return [dict(zip(names, row, strict=False)) | {"more": row[len(names) :]} for row in rows]


def _value(text):
    return int(text) if text.lstrip("-").isdigit() else text


class _Replay:
    def __init__(self, instance, solution):
        self.orders, self.restaurants, self.couriers = (
            {row[kind]: row for row in _rows(instance / f"{kind}s.txt", "\t")}
            for kind in ("order", "restaurant", "courier")
        )
        (self.rules,) = _rows(instance / "instance_parameters.txt", "\t")
        paths = {name: solution / f"solution_info_{name}.txt" for name in HEADERS}
        self.headers = {
            name: path.read_text("utf-8").split("\n")[0] for name, path in paths.items()
        }
        self.assignments, self.outcomes, self.moves = (_rows(path, " ") for path in paths.values())
        self.assignment = {row["order"]: row for row in self.assignments}  # by its first order
        self.outcome = {row["order"]: row for row in self.outcomes}

    def violations(self):
        if self.headers != HEADERS:
            yield "the headers are not the checker's"
            return
        dropped_at = [m["destination"] for m in self.moves if m["destination"] in self.orders]
        carried = [order for row in self.assignments for order in (row["order"], *row["more"])]
        lists = (dropped_at, carried, [row["order"] for row in self.outcomes])
        if any(Counter(ids) != Counter(set(dropped_at)) for ids in lists):
            yield "the files do not list the same orders once each"
            return
        blocks = [(who, list(moves)) for who, moves in groupby(self.moves, lambda m: m["courier"])]
        if len(blocks) != len(dict(blocks)):
            yield "a courier's moves are not in one block"
        for courier, moves in blocks:
            yield from self._follow(courier, moves)

    def _follow(self, name, moves):
        courier = self.couriers[name]
        at_shop, at_door = (
            self.rules[f"{end} service minutes"] / 2 for end in ("pickup", "dropoff")
        )
        place, spot, free, left, load = 0, courier, courier["on_time"], -math.inf, []
        for number, move in enumerate(moves):
            goal, leaves = move["destination"], move["departure_time"]
            kept = {"route": move["origin"] == place, "free": free <= leaves}
            if goal in self.orders and not load:
                trip = self.assignment.get(goal, {"order": None, "more": []})
                load = [trip["order"], *trip["more"]]
                if load[0] is None:
                    yield f"{goal}: sequence"
                    return
                orders, pickup = [self.orders[order] for order in load], trip["pickup_time"]
                kept |= {
                    "one restaurant": all(order["restaurant"] == place for order in orders),
                    "courier": trip["courier"] == name,
                    "placed": all(o["placement_time"] <= trip["assignment_time"] for o in orders),
                    "not diverted": not left < trip["assignment_time"] < free,
                    "ready": all(order["ready_time"] <= pickup for order in orders),
                    "on shift": pickup <= courier["off_time"],
                    "at restaurant": max(free, trip["assignment_time"]) + at_shop <= pickup,
                    "pickup service": pickup + at_shop <= leaves,
                }
            end = self.orders.get(goal) or self.restaurants[goal]
            place, spot, free, left = goal, end, self._arrival(move, spot, end), leaves
            if goal in self.orders:
                outcome = self.outcome[goal]
                kept |= {
                    "sequence": goal == load.pop(0),
                    "same trip": (outcome["courier"], outcome["pickup_time"]) == (name, pickup),
                    "instance's times": all(
                        outcome[t] == end[t] for t in ("placement_time", "ready_time")
                    ),
                    "at door": free + at_door <= outcome["dropoff_time"],
                }
                free = outcome["dropoff_time"] + at_door
            else:
                kept["sequence"] = not load
            order = next(
                (m["destination"] for m in moves[number:] if m["destination"] in self.orders), goal
            )
            yield from (f"{order}: {rule}" for rule, holds in kept.items() if not holds)

    def _arrival(self, move, start, end):
        squared = (start["x"] - end["x"]) ** 2 + (start["y"] - end["y"]) ** 2
        metres = math.isqrt(squared - 1) + 1 if squared else 0
        return move["departure_time"] - (-metres // self.rules["meters_per_minute"])
