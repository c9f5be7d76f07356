"""Times and names as the picture and the text both put them."""

import math

from ofd_gym.rendering.decision import Decision


def clock(seconds: float) -> str:
    """A time of day as HH:MM:SS. The hours run on past midnight."""
    minutes, second = divmod(abs(math.floor(seconds)), 60)
    return f"{'-' * (seconds < 0)}{minutes // 60:02}:{minutes % 60:02}:{second:02}"


def duration(seconds: float) -> str:
    """A length of time as M:SS."""
    if not math.isfinite(seconds):
        return "never"
    return "{}:{:02}".format(*divmod(round(abs(seconds)), 60))


def printable(name: str) -> str:
    """A user's name without line breaks or terminal codes."""
    return "".join(letter if letter.isprintable() else "?" for letter in name)


def food_status(decision: Decision, fpt_known: bool) -> str:
    """When the order's food is ready, as far as anyone knows."""
    time = duration(decision.remaining)
    if decision.is_ready:
        return f"ready for {time}"
    if fpt_known:
        return f"ready in {time}"
    return f"expected in {time}" if decision.remaining >= 0 else f"expected {time} ago"
