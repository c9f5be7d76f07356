"""A scene as a picture: the map, with a panel beside it."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PIL import Image

from ofd_gym.rendering import marks, panel
from ofd_gym.rendering.area import Area
from ofd_gym.rendering.canvas import Canvas
from ofd_gym.rendering.decision import Decision, Point
from ofd_gym.rendering.scene import Activity, Scene

SIDE = 576  # with the panel, both edges are multiples of 16, as video encoders like them
WIDTH, HEIGHT = SIDE + panel.WIDTH, SIDE
COMPACT_SIDE = 2 * panel.WIDTH
MAX_RINGS = 3  # at one restaurant

Place = Callable[[Point], Point]


def size(compact: bool = False) -> tuple[int, int]:
    """A frame's width and height."""
    return (COMPACT_SIDE, COMPACT_SIDE + panel.LOW_HEIGHT) if compact else (WIDTH, HEIGHT)


def draw(scene: Scene, area: Area, title: str = "", compact: bool = False) -> Image.Image:
    """One frame. A compact one has the panel under the map, and does not show the decision."""
    width, height = size(compact)
    canvas = Canvas(width, height, marks.PAPER)
    if compact:
        _map(canvas, replace(scene, decision=None), area, title, COMPACT_SIDE)
        panel.draw_under(canvas, scene, COMPACT_SIDE)
        canvas.line((width - 0.5, 0), (width - 0.5, height), marks.FAINT)
    else:
        _map(canvas, scene, area, title, SIDE)
        panel.draw(canvas, scene, SIDE, height)
    canvas.line((0, height - 0.5), (width, height - 0.5), marks.FAINT)
    return canvas.finish()


def _map(canvas: Canvas, scene: Scene, area: Area, title: str, side: int) -> None:
    place = partial(area.place, width=side, height=side)
    for point in area.restaurants:
        marks.restaurant(canvas, place(point))
    for trip in scene.trips:
        if trip.activity is Activity.DELIVERING:
            marks.delivering(canvas, place(trip.at), place(trip.goal))
    for start, *doors in scene.routes:
        marks.shared_trip(canvas, place(start), list(map(place, doors)))
    _cooking(canvas, scene, place)
    if scene.decision:
        _decision(canvas, scene.decision, place)
    _drivers(canvas, scene, place)
    for point in {order.at for order in scene.orders if order.is_ready}:
        marks.ready(canvas, place(point))
    _scale(canvas, area, side)
    marks.restaurant(canvas, (side - 78, side - 14))
    canvas.text((side - 12, side - 14), "restaurant", marks.MUTED, 11, "r")
    if Activity.MOVING in scene.activities:
        marks.shared_trip(canvas, (side - 212, side - 14))
        shared = f"shared trips: {len(scene.routes)}"
        canvas.text((side - 196, side - 14), shared, marks.MUTED, 11)
    canvas.text((12, 18), title, marks.INK, 16, room=side - 24)


def _cooking(canvas: Canvas, scene: Scene, place: Place) -> None:
    drawn: Counter[Point] = Counter()
    for order in sorted(scene.orders, key=lambda order: order.share_left):
        if not order.is_ready and drawn[order.at] < MAX_RINGS:
            marks.cooking(canvas, place(order.at), order.share_left, drawn[order.at])
            drawn[order.at] += 1


def _decision(canvas: Canvas, decision: Decision, place: Place) -> None:
    for candidate in decision.candidates:
        canvas.line(place(decision.at), place(candidate.at), marks.INK, 0.5)
        canvas.ring(place(candidate.at), 8, marks.INK, 1)
    marks.decided(canvas, place(decision.at))


def _drivers(canvas: Canvas, scene: Scene, place: Place) -> None:
    for point, count in Counter(scene.idle).items():
        marks.idle(canvas, place(point), count)
    waiting = Counter(trip.at for trip in scene.trips if trip.activity is Activity.AT_SHOP)
    for point, count in waiting.items():
        marks.at_shop(canvas, place(point), count)
    for trip in scene.trips:
        if trip.activity is Activity.DRIVING:
            marks.driving(canvas, place(trip.at), place(trip.goal))
        elif trip.activity is Activity.MOVING:
            marks.moving(canvas, place(trip.at), place(trip.goal))


def _scale(canvas: Canvas, area: Area, side: int) -> None:
    metres = 10.0 ** math.floor(math.log10(area.side / 3))
    end, y = 12 + side * metres / area.side, side - 14
    canvas.line((12, y), (end, y), marks.MUTED, 2)
    label = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"
    canvas.text((end + 6, y), label, marks.MUTED, 11)
