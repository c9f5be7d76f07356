"""What the figures share."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from baselines.reproduce.outcome import PAPER

COST = "cost per order (s)"


def curve(axes: Axes, table: pd.DataFrame, x: str, y: str = "cost", **style: Any) -> None:
    """A line with the rows' 95% band, and a star where the paper gives a figure."""
    color = line(axes, table, x, y, **style)
    axes.fill_between(table[x], table["ci95_low"], table["ci95_high"], color=color, alpha=0.2, lw=0)


def line(axes: Axes, table: pd.DataFrame, x: str, y: str = "cost", **style: Any) -> Any:
    """The same without the band. Returns its colour."""
    color = axes.plot(table[x], table[y], marker=".", **style)[0].get_color()
    if PAPER + y in table and table[PAPER + y].notna().any():
        label = f"{style['label']}, the paper"
        axes.plot(table[x], table[PAPER + y], "*", ms=12, color=color, mec="black", label=label)
    return color


def log_scale(axes: Axes) -> None:
    """A logarithmic y axis with plain numbers."""
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    axes.yaxis.set_major_locator(
        LogLocator(subs=(1, 1.5, 2, 3, 5, 7) if high < 30 * low else (1, 3))
    )
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.yaxis.set_minor_formatter(NullFormatter())
