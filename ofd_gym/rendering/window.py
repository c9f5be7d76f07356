"""The window of `render_mode="human"`."""

import logging
import os
from typing import Any

from PIL import Image

_INVISIBLE_DRIVERS = ("dummy", "offscreen")
_log = logging.getLogger(__name__)


class Window:
    """Shows frames. If it cannot open it says why, once, and the episode runs on unseen."""

    def __init__(self, size: tuple[int, int], fps: int) -> None:
        self._fps = fps
        self._pygame: Any = None
        if problem := self._open(size):
            _log.warning(
                "render_mode='human' shows nothing: %s. 'rgb_array' and 'ansi' need no window.",
                problem,
            )

    @property
    def is_open(self) -> bool:
        """False if there never was a window, or once anybody has closed it."""
        return self._pygame is not None and self._pygame.display.get_init()

    def show(self, frame: Image.Image) -> None:
        """Put up a frame, no sooner than the frame rate allows."""
        pygame = self._pygame
        if any(event.type == pygame.QUIT for event in pygame.event.get()):
            return self.close()
        surface = pygame.image.frombytes(frame.tobytes(), frame.size, "RGB")
        pygame.display.get_surface().blit(surface, (0, 0))
        self._clock.tick(self._fps)
        pygame.display.flip()

    def close(self) -> None:
        """Take the window away."""
        if self._pygame is not None:
            self._pygame.display.quit()
        self._pygame = None

    def _open(self, size: tuple[int, int]) -> str | None:
        """Returns what stands in the way, if anything."""
        try:
            import pygame
        except ImportError:
            return "it needs pygame (pip install pygame-ce)"
        try:
            pygame.display.init()
            is_chosen = "SDL_VIDEODRIVER" in os.environ
            if pygame.display.get_driver() in _INVISIBLE_DRIVERS and not is_chosen:
                pygame.display.quit()
                return "there is no screen"
            pygame.display.set_mode(size)
        except pygame.error as error:
            return f"no window could be opened ({error})"
        pygame.display.set_caption("ofd-gym")
        self._pygame, self._clock = pygame, pygame.time.Clock()
        return None
