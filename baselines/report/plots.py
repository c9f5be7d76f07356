"""The report's plots. They know a policy by its badge, so its name never reaches matplotlib."""

import base64
import io
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rc_context, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.optimize import isotonic_regression

from baselines.report.hourly import HOUR
from ofd_gym.trace import Floats

WIDE, HALF = (9.6, 3.6), (4.8, 3.5)  # inches
BADGE = 15  # points from one badge to the next
LOG_RANGE = 15  # values that differ by a larger factor get a logarithmic axis
_COLOURS = (
    *("#0067c0", "#c85200", "#00805e", "#a8478a", "#8a6d00"),
    *("#5b4bc4", "#00808f", "#b3202e", "#1c2430", "#5c7a00"),
)


class Badge(NamedTuple):
    """How a policy is marked in the plots and the tables."""

    sign: str
    colour: str

    @classmethod
    def numbered(cls, number: int) -> "Badge":
        """The badge of the policy with this number, from 1."""
        return cls(str(number), _COLOURS[(number - 1) % len(_COLOURS)])


BOUND_BADGE = Badge("B", "#5f6b7a")


def cost_by_hour(edges: Floats, series: Mapping[Badge, Floats]) -> str:
    """Each policy's cost in each period."""
    axes = _axes(WIDE, "time of day", "cost per order (s)")
    _fit_scale(axes, np.concatenate(list(series.values())))
    return _by_hour(axes, edges, series)


def count_by_hour(edges: Floats, series: Mapping[Badge, Floats], label: str) -> str:
    """A number of orders or drivers under each policy, in each period."""
    axes = _axes(HALF, "time of day", label)
    axes.set_ylim(0, 1.1 * np.nan_to_num(list(series.values())).max(initial=1))
    return _by_hour(axes, edges, series)


def _by_hour(axes: Axes, edges: Floats, series: Mapping[Badge, Floats]) -> str:
    hours, ticks = edges / HOUR, int(1.3 * axes.bbox.width / axes.figure.dpi)
    middles = (hours[:-1] + hours[1:]) / 2
    points = {}
    for badge, values in series.items():
        style = "--" if badge == BOUND_BADGE else "-"
        axes.plot(middles, values, style, color=badge.colour, marker=".", linewidth=1.5)
        if len(known := np.flatnonzero(np.isfinite(values))):
            points[badge] = middles[known[-1]], values[known[-1]]
    axes.set_xlim(hours[0], hours[-1])
    axes.xaxis.set_major_locator(ticker.MaxNLocator(ticks, integer=True, steps=[1, 2, 3, 4, 6, 10]))
    axes.xaxis.set_major_formatter("{x:02.0f}:00")
    _mark(axes, points)
    return _data_uri(axes)


def trade_off(points: Mapping[Badge, tuple[float, float]], label: str, is_share: bool) -> str:
    """Each policy's (indicator, cost)."""
    axes = _axes(HALF, label, "cost per order (s)")
    values, costs = np.array(list(points.values())).T
    axes.scatter(values, costs, s=36, c=[badge.colour for badge in points], zorder=3)
    axes.margins(x=0.1)
    if is_share:
        low, high = axes.get_xlim()
        axes.set_xlim(max(low, -0.03), min(high, 1 + 0.05 * (1 - low)))
        axes.xaxis.set_major_formatter(ticker.PercentFormatter(1))
    _fit_scale(axes, costs)
    _mark(axes, points)
    return _data_uri(axes)


def learning(curve: Sequence[Mapping[str, float]], badge: Badge, baseline_name: str) -> str:
    """An agent's cost during training, as a percentage of its baseline's on the same days.

    Those are not the comparison's days, so costs in seconds would invite a false comparison.
    """
    steps, cost, baseline = (
        np.array([point.get(key) for point in curve], float)
        for key in ("steps", "cost", "baseline_cost")
    )
    is_relative = bool((baseline > 0).all())
    label = "cost, in % of the baseline's" if is_relative else "cost per order (s)"
    axes = _axes(WIDE, "training steps", label)
    values = 100 * cost / baseline if is_relative else cost
    axes.plot(steps, values, ".-", color=badge.colour, label="this agent")
    if is_relative:
        axes.axhline(100, linestyle=":", color="black", label=baseline_name.replace("$", r"\$"))
    axes.legend(frameon=False)
    axes.xaxis.set_major_formatter(ticker.EngFormatter())
    _fit_scale(axes, np.append(values, [100.0] * is_relative))
    return _data_uri(axes)


def _axes(size: tuple[float, float], x_label: str, y_label: str) -> Axes:
    axes = Figure(size, layout="constrained").subplots()
    axes.set(xlabel=x_label, ylabel=y_label, axisbelow=True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e6e9ed")
    return axes


def _mark(axes: Axes, points: Mapping[Badge, tuple[float, float]]) -> None:
    """Put the badges in the right margin, where none looks like a value, tied to the points."""
    figure: Any = axes.figure
    figure.get_layout_engine().set(rect=(0, 0, 1 - 2 * BADGE / 72 / figure.get_figwidth(), 1))
    figure.draw_without_rendering()
    to_axes = axes.transData + axes.transAxes.inverted()
    width, height = axes.bbox.size * 72 / figure.dpi
    wanted = {badge: to_axes.transform(point)[1] for badge, point in points.items()}
    order = sorted(wanted, key=wanted.__getitem__)
    # Heights that keep this far apart, and as near to their points as that allows.
    steps = np.arange(len(order)) * min(BADGE / height, 1 / max(len(order), 1))
    starts = isotonic_regression([wanted[badge] for badge in order] - steps).x if order else steps
    heights = starts.clip(0, 1 - steps.max(initial=0)) + steps
    for badge, level in zip(order, heights, strict=True):
        line = {"arrowstyle": "-", "color": "#aab2bd", "linewidth": 0.6}
        axes.annotate(
            badge.sign,
            points[badge],
            (1 + BADGE / width, level),
            textcoords="axes fraction",
            arrowprops=line,
            bbox={"boxstyle": "circle,pad=0.25", "color": badge.colour},
            color="white",
            size=8,
            weight="bold",
            ha="center",
            va="center",
            zorder=4,
            in_layout=False,
        )


def _fit_scale(axes: Axes, values: Floats) -> None:
    """From 0, or logarithmic if the small values would otherwise be lost."""
    positive = values[np.isfinite(values) & (values > 0)]
    low, high = (positive.min(), positive.max()) if len(positive) else (1.0, 1.0)
    if high <= LOG_RANGE * max(low, 1):
        axes.set_ylim(0, 1.1 * high)
        return
    if low < 1 or (values == 0).any():
        axes.set_yscale("symlog", linthresh=1, linscale=0.4)
        axes.set_ylim(0, 1.5 * high)
    else:
        axes.set_yscale("log")
        axes.set_ylim(low / 1.5, 1.5 * high)
        axes.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 3)))
    axes.yaxis.set_major_formatter("{x:,.10g}")
    axes.yaxis.set_minor_formatter(ticker.NullFormatter())
    axes.set_ylabel(f"{axes.get_ylabel()}, log scale")


def _data_uri(axes: Axes) -> str:
    svg = io.BytesIO()
    with rc_context({"svg.hashsalt": "ofd-gym"}):  # with no date, the same results give one file
        axes.figure.savefig(svg, format="svg", metadata={"Date": None})  # type: ignore[union-attr]
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.getvalue()).decode()}"
