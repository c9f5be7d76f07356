"""A GIF of policies at work over a stretch of one day."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from PIL import Image, ImageColor

from ofd_gym import Day, InputError, MatchLog
from ofd_gym.checks import check_number
from ofd_gym.rendering import marks, picture
from ofd_gym.rendering.area import Area
from ofd_gym.rendering.replay import replay
from ofd_gym.rendering.wording import clock
from ofd_gym.support.files import PathLike, atomic_path
from ofd_gym.trace import FPT_ASSUMED

DEFAULT_LENGTH = 1800.0  # seconds of the day
DEFAULT_SLICES = 120
MAX_FRAMES = 1000
MAX_POLICIES = 4
FRAME_MILLISECONDS = 150


@dataclass(frozen=True)
class Stretch:
    """A part of the day. One end alone gives half an hour, and neither the busiest half hour.

    Attributes:
        start: As "HH:MM" or "HH:MM:SS". After midnight, count on from 24:00.
        end: The same.
        every: The seconds between frames; by default the stretch is cut into 120 slices.
    """

    start: str | None = None
    end: str | None = None
    every: float | None = None

    def times(self, day: Day) -> list[float]:
        """The time of each frame, in seconds.

        Args:
            day: The day that is shown.
        """
        start, end = self._ends(day)
        if self.every is not None:
            check_number("the time between frames", self.every, 0.001)
        every = self.every or (end - start) / DEFAULT_SLICES
        frames = math.floor((end - start) / every + 1e-9) + 1
        if frames > MAX_FRAMES:
            raise InputError(
                f"a frame every {every:g} s makes {frames:,} frames; the limit is {MAX_FRAMES:,}"
            )
        return [start + number * every for number in range(frames)]

    def _ends(self, day: Day) -> tuple[float, float]:
        orders = day.trace.orders
        if not len(orders):
            raise InputError("the day has no orders to show")
        first, last = float(orders.placed_at.min()), float(orders.ready_at.max())
        if self.start is None and self.end is None:
            placed = np.sort(orders.placed_at)
            within = np.searchsorted(placed, placed + DEFAULT_LENGTH) - np.arange(len(placed))
            start = float(math.floor(placed[within.argmax()]))
            return start, max(min(start + DEFAULT_LENGTH, last), start + 1)
        start = (
            _seconds(self.end or "") - DEFAULT_LENGTH
            if self.start is None
            else _seconds(self.start)
        )
        end = start + DEFAULT_LENGTH if self.end is None else _seconds(self.end)
        if end <= start:
            raise InputError(
                f"the GIF must end after it starts, not run from {self.start} to {self.end}; "
                "after midnight, count on from 24:00"
            )
        if end < first or start > last:
            raise InputError(
                f"nothing happens from {clock(start)} to {clock(end)}: "
                f"the day's orders run from {clock(first)} to {clock(last)}"
            )
        return start, end


def write_gif(
    day: Day,
    logs: Mapping[str, MatchLog],
    path: PathLike,
    stretch: Stretch | None = None,
    compact: bool = False,
) -> None:
    """Replay match logs side by side.

    Args:
        day: The day on which the logs were made.
        logs: One to four logs, by the title of each one's map.
        path: The file, which is replaced if it exists.
        stretch: The part of the day; by default its busiest half hour.
        compact: Whether to draw smaller maps, with the figures under them and no decision.
    """
    if not 1 <= len(logs) <= MAX_POLICIES:
        raise InputError(f"a GIF shows 1 to {MAX_POLICIES} policies, not {len(logs)}")
    frames = _frames(day, logs, (stretch or Stretch()).times(day), compact)
    with atomic_path(path) as scratch:
        next(frames).save(
            scratch,
            "GIF",
            save_all=True,
            append_images=frames,
            duration=FRAME_MILLISECONDS,
            loop=0,
            optimize=True,
        )


def _seconds(text: str) -> float:
    found = re.fullmatch(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?", text.strip())
    if not found:
        raise InputError(f"write a time of day as HH:MM or HH:MM:SS, not {text!r}")
    hours, minutes, seconds = map(int, found.groups("0"))
    return 3600.0 * hours + 60 * minutes + seconds


def _frames(
    day: Day, logs: Mapping[str, MatchLog], times: list[float], compact: bool
) -> Iterator[Image.Image]:
    area, palette, columns = Area.of(day), _palette(), min(len(logs), 2)
    width, height = picture.size(compact)
    size = columns * width, math.ceil(len(logs) / columns) * height
    for scenes in zip(*(replay(day, log, times) for log in logs.values()), strict=True):
        sheet = Image.new("RGB", size, marks.PAPER)
        largest = max(scene.costs.largest_part for scene in scenes)
        for number, (name, own) in enumerate(zip(logs, scenes, strict=True)):
            scene = replace(own, rival_part=largest)
            row, column = divmod(number, columns)
            title = f"{FPT_ASSUMED} {name}" if day.trace.fpt_assumed else name
            sheet.paste(picture.draw(scene, area, title, compact), (column * width, row * height))
        yield sheet.quantize(palette=palette, dither=Image.Dither.NONE)


def _palette() -> Image.Image:
    """The picture's colours and their tints. One palette for all frames keeps the file small."""
    paper = np.array(ImageColor.getrgb(marks.PAPER))
    colours = [np.array(ImageColor.getrgb(colour)) for colour in marks.COLOURS]
    tints = [paper + share * (c - paper) for c in colours[1:] for share in (1, 2 / 3, 1 / 3)]
    image = Image.new("P", (1, 1))
    image.putpalette(np.array([paper, colours[0], *tints]).round().astype(np.uint8).tobytes())
    return image
