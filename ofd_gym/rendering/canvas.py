"""Smooth shapes and text on a Pillow image."""

from functools import lru_cache

from matplotlib import font_manager, ft2font
from PIL import Image, ImageDraw, ImageFont

from ofd_gym.rendering.decision import Point
from ofd_gym.rendering.wording import printable

FINE = 2  # Pillow's shapes have hard edges, so they are drawn this much larger and then reduced


class Canvas:
    """Coordinates and lengths are pixels of the finished image, from the top left."""

    def __init__(self, width: int, height: int, colour: str) -> None:
        self._image = Image.new("RGB", (FINE * width, FINE * height), colour)
        self._draw = ImageDraw.Draw(self._image)

    def finish(self) -> Image.Image:
        """The image at its own size."""
        return self._image.reduce(FINE)

    def box(self, corner: Point, width: float, height: float, colour: str) -> None:
        """A filled rectangle."""
        x, y = corner
        if width > 0:
            self._draw.rectangle([FINE * v for v in (x, y, x + width, y + height)], colour)

    def disc(self, at: Point, radius: float, colour: str) -> None:
        """A filled circle."""
        self._draw.ellipse(_around(at, radius), colour)

    def ring(self, at: Point, radius: float, colour: str, width: float, share: float = 1) -> None:
        """This share of a circle, clockwise from the top."""
        self._draw.arc(_around(at, radius), -90, 360 * share - 90, colour, round(FINE * width))

    def line(self, start: Point, end: Point, colour: str, width: float = 1) -> None:
        """A straight line."""
        self._draw.line([FINE * v for v in (*start, *end)], colour, round(FINE * width))

    def polygon(self, corners: list[Point], colour: str, edge: str | None = None) -> None:
        """A filled shape."""
        self._draw.polygon([(FINE * x, FINE * y) for x, y in corners], colour, edge)

    def text(
        self, at: Point, text: str, colour: str, size: int = 12, align: str = "l", room: int = 999
    ) -> None:
        """One line, aligned left ("l") or right ("r"), and cut to fit the room."""
        mask = _lettering(printable(text[:200]), FINE * size, FINE * room)
        left = FINE * at[0] - mask.width * (align == "r")
        self._image.paste(colour, (round(left), round(FINE * at[1] - mask.height / 2)), mask)


def _around(at: Point, radius: float) -> list[int]:
    x, y, reach = round(FINE * at[0]), round(FINE * at[1]), round(FINE * radius)
    return [x - reach, y - reach, x + reach, y + reach]


@lru_cache(maxsize=1024)
def _lettering(text: str, size: int, room: int) -> Image.Image:
    """Most of a frame's text was in the frame before, and setting it is slow."""
    font = _font(_font_file(frozenset(letter for letter in text if not letter.isascii())), size)
    while font.getlength(text) > room and len(text) > 1:
        text = text[:-2] + "…"
    mask = Image.new("L", (int(font.getlength(text)) + 2, 2 * size))
    ImageDraw.Draw(mask).text((0, size), text, 255, font, "lm")
    return mask


@lru_cache(maxsize=32)
def _font(file: str, size: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(file, size)


@lru_cache(maxsize=256)
def _font_file(letters: frozenset[str]) -> str:
    """Matplotlib's own font, or an installed one if only that has these letters."""
    usual = str(font_manager.findfont("DejaVu Sans"))
    installed = {f.fname for f in font_manager.fontManager.ttflist if "Last Resort" not in f.name}
    for file in (usual, *sorted(installed)):
        try:
            face = ft2font.FT2Font(file)
        except (OSError, RuntimeError):  # matplotlib's list outlives a font that is removed
            continue
        if all(face.get_char_index(ord(letter)) for letter in letters):
            return file
    return usual
