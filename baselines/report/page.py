"""Filling in the report's template."""

import json
from typing import Any

import jinja2
from matplotlib import style

from baselines.evaluation import table
from baselines.evaluation.results import Comparison
from baselines.evaluation.specs import format_parameters
from baselines.report import plots
from baselines.report.hourly import hourly, period_edges
from baselines.report.rows import Row, bound_row, policy_rows
from ofd_gym.files import PathLike, write_text


def write_report(comparison: Comparison, path: PathLike) -> None:
    """Write the comparison as one HTML file that loads nothing else and has no scripts."""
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
    record, (headings, cells) = comparison.as_dict(), table.cells(comparison)
    with style.context("default"):
        pictures = _by_hour(comparison, rows) | _trade_offs(rows) | _learning(policies)
    return {
        "comparison": comparison,
        "policies": policies,
        "bound": bound,
        "rows": rows,
        "parts": [p for p in rows[0].parts if p != "other" or any(r.parts[p] for r in rows)],
        "verdict": table.verdict(comparison),
        "footnotes": table.footnotes(comparison),
        "headings": [heading.replace("-\n", "-").replace("\n", " ") for heading in headings],
        "cells": cells,
        "plots": pictures,
        "settings": {name: _setting(value) for name, value in record["settings"].items()},
        "versions": record["versions"],
        "days": [log.trace.name for log in rows[0].result.logs],
    }


def _setting(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _by_hour(comparison: Comparison, rows: list[Row]) -> dict[str, Any]:
    edges = period_edges([log for row in rows for log in row.result.logs])
    series = [hourly(row.result.logs, comparison.world.rules, edges) for row in rows]
    cost, open_orders, idle_drivers = (
        {row.badge: values for row, values in zip(rows, field, strict=True)}
        for field in zip(*series, strict=True)
    )
    return {
        "cost": plots.cost_by_hour(edges, cost),
        "open_orders": plots.count_by_hour(edges, open_orders, "open orders"),
        "idle_drivers": plots.count_by_hour(edges, idle_drivers, "idle drivers"),
    }


def _trade_offs(rows: list[Row]) -> dict[str, Any]:
    return {
        key: plots.trade_off(
            {row.badge: (row.result.indicators[key], row.result.cost) for row in rows},
            label,
            is_share=key == "service_level",
        )
        for key, label in (
            ("service_level", "orders collected on time"),
            ("net_income", "a driver's net income an hour"),
        )
    }


def _learning(policies: list[Row]) -> dict[str, Any]:
    agents = [row for row in policies if row.result.learning_curve]
    return {"learning": [(a, plots.learning(a.result.learning_curve, a.badge)) for a in agents]}
