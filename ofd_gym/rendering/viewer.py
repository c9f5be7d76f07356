"""An environment's rendering, in any of its modes."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ofd_gym.day import Day
from ofd_gym.rendering.area import Area
from ofd_gym.rendering.scene import Scene
from ofd_gym.rendering.text import describe

if TYPE_CHECKING:
    from ofd_gym.rendering.window import Window


class Viewer:
    """Keeps the day's map area and the window. A copy starts without them."""

    def __init__(self, mode: str, fps: int) -> None:
        self._mode, self._fps = mode, fps
        self._day: Day | None = None
        self._window: Window | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Viewer, (self._mode, self._fps)

    @property
    def is_blind(self) -> bool:
        """Whether nobody would see a frame, because the window is gone."""
        return self._window is not None and not self._window.is_open

    def render(self, day: Day, scene: Scene) -> Any:
        """Text, an array of pixels, or None after drawing in the window."""
        if day is not self._day:
            self._day, self._area = day, Area.of(day)
        if self._mode == "ansi":
            return describe(scene, self._area)
        from ofd_gym.rendering import picture, window

        frame = picture.draw(scene, self._area)
        if self._mode == "rgb_array":
            return np.array(frame)
        self._window = self._window or window.Window(frame.size, self._fps)
        if self._window.is_open:
            self._window.show(frame)
        return None

    def close(self) -> None:
        """Close the window, if there is one."""
        if self._window:
            self._window.close()
