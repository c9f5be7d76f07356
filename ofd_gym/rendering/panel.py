"""The panel beside the map: the clock, the cost, the legend with its counts, and the decision."""

from collections.abc import Callable

from ofd_gym.rendering import marks
from ofd_gym.rendering.canvas import Canvas
from ofd_gym.rendering.decision import Decision, Point
from ofd_gym.rendering.scene import Activity, Scene
from ofd_gym.rendering.wording import clock, duration, food_status

WIDTH, PADDING = 256, 16
LOW_HEIGHT = 208  # of the panel under a map
ROOM = WIDTH - 2 * PADDING
BARS = 4  # candidates whose timing is drawn

Mark = Callable[[Canvas, Point], None]
_ACTIVITIES: dict[Activity, tuple[Mark, str]] = {
    Activity.DRIVING: (marks.driving, "driving to the shop"),
    Activity.AT_SHOP: (marks.at_shop, "waiting at the shop"),
    Activity.DELIVERING: (marks.delivering, "delivering"),
    Activity.MOVING: (marks.moving, "moving with no order"),
}


def draw(canvas: Canvas, scene: Scene, left: int, height: int) -> None:
    """Fill the canvas from `left` on."""
    canvas.box((left, 0), WIDTH, height, marks.PANEL)
    x = left + PADDING
    canvas.text((x, 28), clock(scene.now), marks.INK, 26)
    if scene.closed:
        canvas.text((x + ROOM, 31), "closed", marks.MUTED, align="r")
    _costs(canvas, scene, x, 60)
    _legend(canvas, scene, x, 186)
    if scene.decision:
        _decision(canvas, scene.decision, scene.fpt_known, x, 402)


def draw_under(canvas: Canvas, scene: Scene, top: int) -> None:
    """The same in two columns under the map, without the decision."""
    canvas.box((0, top), 2 * WIDTH, LOW_HEIGHT, marks.PANEL)
    canvas.text((PADDING, top + 28), clock(scene.now), marks.INK, 26)
    _costs(canvas, scene, PADDING, top + 66)
    _legend(canvas, scene, WIDTH + PADDING, top + 18)


def _row(canvas: Canvas, x: float, y: float, label: str, value: str) -> None:
    canvas.text((x, y), label, marks.INK, 13)
    canvas.text((x + ROOM, y), value, marks.INK, 13, "r")


def _costs(canvas: Canvas, scene: Scene, x: float, y: float) -> None:
    costs = scene.costs
    _row(canvas, x, y, "Cost so far", f"{costs.total:,.0f} s")
    _row(canvas, x, y + 22, "Per collected order", f"{costs.per_order:,.0f} s")
    parts = (
        ("drive", costs.drive, marks.DRIVING),
        ("shop wait", costs.shop_wait, marks.WAITING),
        ("lateness", costs.lateness, marks.LATE),
    )
    longest = max(costs.largest_part, scene.rival_part) or 1.0
    for number, (label, value, colour) in enumerate(parts):
        row = y + 44 + 19 * number
        canvas.text((x + 8, row), label, marks.MUTED)
        canvas.box((x + 80, row - 5), 85 * value / longest, 10, colour)
        canvas.text((x + ROOM, row), f"{value:,.0f} s", marks.MUTED, align="r")


def _legend(canvas: Canvas, scene: Scene, x: float, y: float) -> None:
    """Each heading's count is the sum of the marked rows under it."""
    ready = sum(order.is_ready for order in scene.orders)
    unassigned = sum(not order.has_driver for order in scene.orders)
    rows: list[tuple[Mark | None, str, int]] = [
        (None, "Orders not collected", len(scene.orders)),
        (marks.cooking, "cooking (ring: time left)", len(scene.orders) - ready),
        (marks.ready, "ready, getting cold", ready),
        (None, "Of those, with no driver", unassigned),
        (None, "Drivers", len(scene.idle) + len(scene.trips)),
        (marks.idle, "idle", len(scene.idle)),
        *((*_ACTIVITIES[kind], scene.count(kind)) for kind in scene.activities),
    ]
    for number, (mark, label, count) in enumerate(rows):
        row = y + 19 * number
        if mark is None:
            _row(canvas, x, row, label, f"{count:,}")
            continue
        mark(canvas, (x + 10, row))
        canvas.text((x + 28, row), label, marks.MUTED)
        canvas.text((x + ROOM, row), f"{count:,}", marks.MUTED, align="r")


def _decision(canvas: Canvas, decision: Decision, fpt_known: bool, x: float, y: float) -> None:
    marks.decided(canvas, (x + 10, y + 8))
    heading = f"{'Matched' if decision.sent else 'Deciding'} order {decision.label}"
    canvas.text((x + 28, y), heading, marks.INK, 13, room=ROOM - 28)
    status = "at the time: " * bool(decision.sent) + food_status(decision, fpt_known)
    canvas.text((x + 28, y + 18), status, marks.MUTED, room=ROOM - 16)
    shown = decision.candidates[:BARS]
    if decision.sent and decision.sent not in shown:
        shown = [*shown[: BARS - 1], decision.sent]
    if not shown:
        return canvas.text((x, y + 44), "No driver can take it.", marks.MUTED)
    canvas.text((x, y + 44), "Candidates, and their drive times", marks.MUTED)
    remaining = max(decision.remaining, 0.0)
    longest = max(remaining, *(candidate.drive for candidate in shown)) or 1.0
    for number, candidate in enumerate(shown, 1):
        row = y + 46 + 19 * number
        colour = marks.INK if candidate == decision.sent else marks.MUTED
        canvas.text((x, row), "sent" if candidate == decision.sent else str(number), colour)
        _timeline(canvas, (x + 48, row - 5), candidate.drive / longest, remaining / longest)
        canvas.text((x + ROOM, row), duration(candidate.drive), colour, align="r")
    canvas.text((x, y + 66 + 19 * BARS), "| marks when the food is due", marks.MUTED, 11)


def _timeline(canvas: Canvas, corner: Point, drive: float, remaining: float) -> None:
    """The drive, then the wait for the food; or the part of the drive that is late."""
    (x, y), length = corner, 130
    canvas.box(
        corner,
        length * max(drive, remaining),
        10,
        marks.LATE if drive > remaining else marks.WAITING,
    )
    canvas.box(corner, length * min(drive, remaining), 10, marks.DRIVING)
    canvas.line((x + length * remaining, y - 4), (x + length * remaining, y + 15), marks.INK)
