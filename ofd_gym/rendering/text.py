"""A scene as text."""

from ofd_gym.rendering.area import Area
from ofd_gym.rendering.decision import Decision
from ofd_gym.rendering.scene import Activity, Scene
from ofd_gym.rendering.wording import clock, duration, food_status, printable

COLUMNS, ROWS = 64, 24
LEGEND = (
    ". restaurant   o cooking   ! food ready   @ being decided   1-9 its candidates",
    "d idle driver   > dispatched   W waiting at the shop",
)
TRIPS_LEGEND = "m moving with no order   + a door of a shared trip"
_SIGNS = {Activity.AT_SHOP: "W", Activity.MOVING: "m"}


def describe(scene: Scene, area: Area) -> str:
    """The clock, the cost, a map with its legend, and the decision."""
    costs, orders = scene.costs, [order for order in scene.orders if not order.has_driver]
    lines = [
        f"{clock(scene.now)}{' (closed)' * scene.closed}   cost so far {costs.total:,.0f}   "
        f"{costs.per_order:,.1f} an order over {costs.settled:,} settled",
        f"orders: {len(orders)} open, {sum(order.is_ready for order in orders)} of them ready",
        f"drivers: {len(scene.idle)} idle, "
        + ", ".join(f"{scene.count(kind)} {kind.value}" for kind in scene.activities),
        *_map(scene, area),
        *LEGEND,
        *([TRIPS_LEGEND] if Activity.MOVING in scene.activities else ()),
        *(_decision(scene.decision, scene.fpt_known) if scene.decision else ()),
    ]
    return "\n".join(lines) + "\n"


def _map(scene: Scene, area: Area) -> list[str]:
    """Later marks cover earlier ones."""
    marks = [(point, ".") for point in area.restaurants]
    marks += [(door, "+") for route in scene.routes for door in route[1:]]
    marks += [(point, "d") for point in scene.idle]
    marks += [(order.at, "o") for order in scene.orders]
    marks += [(trip.at, _SIGNS.get(trip.activity, ">")) for trip in scene.trips]
    marks += [(order.at, "!") for order in scene.orders if order.is_ready]
    if scene.decision:
        numbered = list(enumerate(scene.decision.candidates[:9], 1))
        marks += [(candidate.at, str(number)) for number, candidate in reversed(numbered)]
        marks.append((scene.decision.at, "@"))
    cells = [[" "] * COLUMNS for _ in range(ROWS)]
    for point, mark in marks:
        column, row = area.place(point, COLUMNS, ROWS)
        cells[int(row)][int(column)] = mark
    border = f"+{'-' * COLUMNS}+"
    return [border, *(f"|{''.join(row)}|" for row in cells), border]


def _decision(decision: Decision, fpt_known: bool) -> list[str]:
    lines = [f"deciding order {printable(decision.label)}: {food_status(decision, fpt_known)}"]
    for number, candidate in enumerate(decision.candidates, 1):
        slack = round(decision.remaining - candidate.drive, 0)
        timing = f"{duration(slack)} {'early' if slack > 0 else 'late'}" if slack else "on time"
        lines.append(
            f"{number:3}  driver {printable(candidate.label)}: "
            f"drive {duration(candidate.drive)}, {timing}"
        )
    return lines
