"""Filling in the report's template."""

import json
from typing import Any

import jinja2
from matplotlib import style

from baselines.evaluation import layout, table
from baselines.evaluation.comparison import Comparison
from baselines.evaluation.played import held_logs
from baselines.evaluation.specs import format_parameters
from baselines.report import plots
from baselines.report.hourly import hourly, period_edges
from baselines.report.rows import Row, bound_row, policy_rows
from ofd_gym.support.files import PathLike, write_text


def write_report(comparison: Comparison, path: PathLike) -> None:
    """Write the comparison as one HTML file that loads nothing else and has no scripts.

    Args:
        comparison: From `baselines.evaluate`.
        path: The file, which is replaced if it exists.
    """
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("baselines.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": "{:,.1f}".format, "parameters": format_parameters}
    page = environment.get_template("page.html.jinja").render(_contents(comparison))
    # A file name need not be valid Unicode.
    write_text(path, page.encode(errors="replace").decode())


def _contents(comparison: Comparison) -> dict[str, Any]:
    policies, bound = policy_rows(comparison), bound_row(comparison)
    rows = [*policies, bound] if bound else policies
    record, (headings, cells) = comparison.as_dict(), table.cells(comparison, ranked=True)
    filled = [column for column in zip(headings, *cells, strict=True) if any(column[1:])]
    plotted_days = min(len(held_logs(row.result.logs)) for row in rows)
    has_trips = comparison.world.rules.can_share
    is_recorded = bool(comparison.world.recorded)
    with style.context("default"):
        pictures = _by_hour(comparison, rows, plotted_days) | _trade_offs(rows, has_trips)
        pictures |= _learning(policies)
    return {
        "comparison": comparison,
        "policies": policies,
        "bound": bound,
        "rows": rows,
        "parts": [p for p in rows[0].parts if p != "other" or any(r.parts[p] for r in rows)],
        "verdict": table.verdict(comparison),
        "footnotes": table.footnotes(comparison),
        "headings": [layout.one_line(column[0]) for column in filled],
        "cells": list(zip(*filled, strict=True))[1:],
        "plots": pictures,
        "settings": {name: _setting(value) for name, value in record["settings"].items()},
        "versions": record["versions"],
        "days": [comparison.world.day(s).trace.name for s in comparison.seeds if is_recorded],
        "has_trips": has_trips,
        "has": {column.key for column in table.platform_columns(comparison)},
        "plotted_days": plotted_days,
    }


def _setting(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _by_hour(comparison: Comparison, rows: list[Row], days: int) -> dict[str, Any]:
    logs = [row.result.logs[:days] for row in rows]
    edges = period_edges([log for own in logs for log in own])
    series = [hourly(own, comparison.world.rules, edges) for own in logs]
    cost, open_orders, idle_drivers = (
        {row.badge: values for row, values in zip(rows, field, strict=True)}
        for field in zip(*series, strict=True)
    )
    return {
        "cost": plots.cost_by_hour(edges, cost),
        "open_orders": plots.count_by_hour(edges, open_orders, "open orders"),
        "idle_drivers": plots.count_by_hour(edges, idle_drivers, "idle drivers"),
    }


def _trade_offs(rows: list[Row], has_trips: bool) -> dict[str, Any]:
    def plot(key: str, label: str, unit: float = 1.0) -> str:
        points = {row.badge: (row.result.indicators[key] / unit, row.result.cost) for row in rows}
        return plots.trade_off(points, label, is_share=key == "service_level")

    return {
        "customers": plot("click_to_door", "click to door (min)", 60)
        if has_trips
        else plot("service_level", "orders collected on time"),
        "drivers": plot("net_income", "a driver's net income (money an hour)"),
    }


def _learning(policies: list[Row]) -> dict[str, Any]:
    curves = [
        (row, plots.learning(row.result.learning_curve, row.badge, row.result.learning_baseline))
        for row in policies
        if row.result.learning_curve
    ]
    return {"learning": curves}
