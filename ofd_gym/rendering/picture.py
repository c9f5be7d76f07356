"""A scene as a picture: the map, with a panel beside it."""

import math
from collections import Counter
from collections.abc import Callable
from functools import partial

from PIL import Image

from ofd_gym.rendering import marks, panel
from ofd_gym.rendering.area import Area
from ofd_gym.rendering.canvas import Canvas
from ofd_gym.rendering.decision import Decision, Point
from ofd_gym.rendering.scene import Activity, Scene

SIDE = 576  # with the panel, both edges are multiples of 16, as video encoders like them
WIDTH, HEIGHT = SIDE + panel.WIDTH, SIDE
MAX_RINGS = 3  # at one restaurant

Place = Callable[[Point], Point]


def draw(scene: Scene, area: Area, title: str = "") -> Image.Image:
    """One frame."""
    canvas = Canvas(WIDTH, HEIGHT, marks.PAPER)
    place = partial(area.place, width=SIDE, height=SIDE)
    for point in area.restaurants:
        marks.restaurant(canvas, place(point))
    for trip in scene.trips:
        if trip.activity is Activity.DELIVERING:
            marks.delivering(canvas, place(trip.at), place(trip.goal))
    _cooking(canvas, scene, place)
    if scene.decision:
        _decision(canvas, scene.decision, place)
    _drivers(canvas, scene, place)
    for point in {order.at for order in scene.orders if order.is_ready}:
        marks.ready(canvas, place(point))
    _scale(canvas, area)
    canvas.text((12, 18), title, marks.INK, 16, room=SIDE - 24)
    panel.draw(canvas, scene, SIDE, HEIGHT)
    canvas.line((0, HEIGHT - 0.5), (WIDTH, HEIGHT - 0.5), marks.FAINT)
    return canvas.finish()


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


def _scale(canvas: Canvas, area: Area) -> None:
    metres = 10.0 ** math.floor(math.log10(area.side / 3))
    end, y = 12 + SIDE * metres / area.side, SIDE - 14
    canvas.line((12, y), (end, y), marks.MUTED, 2)
    label = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"
    canvas.text((end + 6, y), label, marks.MUTED, 11)
