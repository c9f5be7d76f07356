"""The colours and symbols that the map and its legend share."""

import math
from collections.abc import Sequence
from itertools import pairwise

from ofd_gym.rendering.canvas import Canvas
from ofd_gym.rendering.decision import Point

PAPER, PANEL, INK, MUTED, FAINT = "#ffffff", "#f1f3f5", "#1c2430", "#5f6b7a", "#ccd2da"
COOKING, IDLE, DRIVING, WAITING, LATE = "#7d8ca3", "#009e73", "#0067c0", "#f0a000", "#d62839"
SHARED = "#b07cc6"
COLOURS = (PANEL, INK, MUTED, FAINT, COOKING, IDLE, DRIVING, WAITING, LATE, SHARED)


def restaurant(canvas: Canvas, at: Point) -> None:
    """A small grey square."""
    canvas.box((at[0] - 1.5, at[1] - 1.5), 3, 3, FAINT)


def cooking(canvas: Canvas, at: Point, share_left: float = 0.7, depth: int = 0) -> None:
    """A ring that runs down. A restaurant's later orders lie around its first."""
    radius = 5.5 + 2.5 * depth
    if not depth:
        canvas.ring(at, radius - 0.5, FAINT, 1)
    canvas.ring(at, radius, COOKING, 1.5 if depth else 2.5, max(share_left, 0.03))


def ready(canvas: Canvas, at: Point) -> None:
    """Food that is getting cold."""
    canvas.disc(at, 6, LATE)
    canvas.line((at[0], at[1] - 4), (at[0], at[1] + 1), PAPER, 1.5)
    canvas.disc((at[0], at[1] + 3), 0.8, PAPER)


def idle(canvas: Canvas, at: Point, count: int = 1) -> None:
    """A dot that grows with the number of drivers in one place."""
    radius = min(2 + 1.2 * math.sqrt(count), 8)
    canvas.disc(at, radius + 1, PAPER)
    canvas.disc(at, radius, IDLE)


def driving(canvas: Canvas, at: Point, goal: Point | None = None, colour: str = DRIVING) -> None:
    """An arrowhead, with the way that is left."""
    goal = goal or (at[0] + 9, at[1])
    canvas.line(at, goal, colour, 1.5)
    heading = math.atan2(goal[1] - at[1], goal[0] - at[0])
    corners = [
        (heading + turn, reach) for turn, reach in ((0, 8), (2.4, 8), (math.pi, 3), (-2.4, 8))
    ]
    points = [(at[0] + r * math.cos(angle), at[1] + r * math.sin(angle)) for angle, r in corners]
    canvas.polygon(points, colour, PAPER)


def delivering(canvas: Canvas, at: Point, goal: Point | None = None) -> None:
    """A paler arrowhead, because this leg costs nothing."""
    driving(canvas, at, goal, FAINT)


def moving(canvas: Canvas, at: Point, goal: Point | None = None) -> None:
    """An arrowhead in the colour of idle drivers, because this courier has no order."""
    driving(canvas, at, goal, IDLE)


def shared_trip(canvas: Canvas, at: Point, doors: Sequence[Point] = ()) -> None:
    """A line through the doors that are left."""
    stops = [at, *doors] if doors else [(at[0] - 8, at[1]), at, (at[0] + 8, at[1])]
    for start, door in pairwise(stops):
        canvas.line(start, door, SHARED, 1)
        canvas.disc(door, 2.5, SHARED)


def at_shop(canvas: Canvas, at: Point, count: int = 1) -> None:
    """A diamond that grows with the number of drivers who are paid to stand there."""
    (x, y), r = at, min(3 + 2 * math.sqrt(count), 11)
    canvas.polygon([(x, y - r), (x + r, y), (x, y + r), (x - r, y)], WAITING, INK)


def decided(canvas: Canvas, at: Point) -> None:
    """A dark circle around the order."""
    canvas.ring(at, 10, INK, 2)
