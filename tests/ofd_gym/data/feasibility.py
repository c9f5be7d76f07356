"""An independent check of a Grubhub solution, from the files alone and in whole numbers.

It replays each courier's moves. It is stricter than the instances' public checker in that it also
requires the service times, a departure no earlier than the assignment, and agreement between the
three files.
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
    header, *lines = path.read_text(encoding="utf-8").splitlines()
    names = header.split(separator)
    return [dict(zip(names, map(_value, line.split(separator)), strict=True)) for line in lines]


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
        self.assignment = {row["order"]: row for row in self.assignments}
        self.outcome = {row["order"]: row for row in self.outcomes}

    def violations(self):
        if self.headers != HEADERS:
            yield "the headers are not the checker's"
            return
        dropped_at = [move["destination"] for move in self.moves[1::2]]
        lists = ([row["order"] for row in self.assignments], [r["order"] for r in self.outcomes])
        if any(Counter(ids) != Counter(set(dropped_at)) for ids in (*lists, dropped_at)):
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
        place, spot, free = 0, courier, courier["on_time"]
        for fetch, carry in zip(moves[::2], moves[1::2], strict=True):
            order = self.orders[carry["destination"]]
            shop = self.restaurants[order["restaurant"]]
            assigned, outcome = self.assignment[order["order"]], self.outcome[order["order"]]
            pickup, dropoff = outcome["pickup_time"], outcome["dropoff_time"]
            route = [fetch["origin"], fetch["destination"], carry["origin"]]
            kept = {
                "route": route == [place, shop["restaurant"], shop["restaurant"]],
                "courier": assigned["courier"] == outcome["courier"] == name,
                "same pickup": assigned["pickup_time"] == pickup,
                "instance's times": all(
                    outcome[t] == order[t] for t in ("placement_time", "ready_time")
                ),
                "placed": order["placement_time"] <= assigned["assignment_time"],
                "free": max(free, assigned["assignment_time"]) <= fetch["departure_time"],
                "ready": order["ready_time"] <= pickup,
                "on shift": pickup <= courier["off_time"],
                "at restaurant": self._arrival(fetch, spot, shop) + at_shop <= pickup,
                "pickup service": pickup + at_shop <= carry["departure_time"],
                "at door": self._arrival(carry, shop, order) + at_door <= dropoff,
            }
            yield from (f"{order['order']}: {rule}" for rule, holds in kept.items() if not holds)
            place, spot, free = order["order"], order, dropoff + at_door

    def _arrival(self, move, start, end):
        squared = (start["x"] - end["x"]) ** 2 + (start["y"] - end["y"]) ** 2
        metres = math.isqrt(squared - 1) + 1 if squared else 0
        return move["departure_time"] - (-metres // self.rules["meters_per_minute"])
