"""The comparison as one table: on the screen, or as Markdown, CSV or LaTeX."""

import re
from pathlib import Path
from typing import Any, NamedTuple

from tabulate import tabulate

from baselines.evaluation.results import Comparison, Result
from baselines.evaluation.specs import format_parameters
from ofd_gym.checks import check_choice
from ofd_gym.files import PathLike, write_text

BOUND = "lower bound"
SUFFIXES = (".md", ".csv", ".tex")


class Column(NamedTuple):
    """An indicator as the table shows it."""

    key: str
    heading: str
    format: str


INDICATORS = (
    Column("drive", "drive", ".0f"),
    Column("shop_wait", "shop\nwait", ".0f"),
    Column("delay", "delay", ".1f"),
    Column("service_level", "on\ntime", ".1%"),
    Column("engagement", "engaged\ntime", ".0f"),
    Column("engaged_drivers", "engaged\ndrivers", ".0f"),
    Column("idle", "idle\ntime", ".0f"),
    Column("net_income", "income\nan hour", ".1f"),
)


def results(comparison: Comparison) -> list[tuple[str, Result, float | None]]:
    """Each row's name, result and gap to the bound."""
    rows = [(name, result, comparison.gap(name)) for name, result in comparison.policies.items()]
    return [*rows, (BOUND, comparison.bound, None)] if comparison.bound else rows


def cells(comparison: Comparison) -> tuple[list[str], list[list[str]]]:
    """The headings, which may hold a line break, and the rows as text."""
    columns = list(INDICATORS)
    if comparison.world.rules.driver_pay:
        columns.append(Column("in_house_share", "in-\nhouse", ".0%"))
    if any(result.indicators["unmatched"] for _, result, _ in results(comparison)):
        columns.append(Column("unmatched", "unmatched", ".0f"))
    rows = [
        [
            name,
            f"{result.cost:.1f}",
            "{:.1f} to {:.1f}".format(*result.ci95),
            "" if gap is None else f"{gap:+.1%}",
            *(format(result.indicators[column.key], column.format) for column in columns),
        ]
        for name, result, gap in results(comparison)
    ]
    return ["policy", "cost", "95% interval", "gap to\nbound", *(c.heading for c in columns)], rows


def verdict(comparison: Comparison) -> str | None:
    """Which policy wins, and whether its paired lead over the next is significant."""
    if len(comparison.policies) < 2:
        return None
    best, second = comparison.ranking[:2]
    lead = comparison.difference(second, best)
    low, high = lead.ci95
    if not lead.mean:
        return f"{best} and {second} cost the same."
    is_significant = low > 0 and len(lead.costs) > 1
    return (
        f"{best} is cheapest, {lead.mean:.1f} an order below {second} (paired 95% interval "
        f"{low:.1f} to {high:.1f}: {'' if is_significant else 'not '}significant)."
    )


def footnotes(comparison: Comparison) -> list[str]:
    """What goes under the table."""
    lines = ["Costs and times are seconds per order.", *comparison.notes]
    tuned = [
        f"{name}: {format_parameters({key: result.parameters[key] for key in result.tuned})}"
        for name, result in comparison.policies.items()
        if result.tuned
    ]
    if tuned:
        lines.append(f"Tuned: {'; '.join(tuned)}")
    if comparison.bound_withheld:
        lines.append(f"There is no lower bound: {comparison.bound_withheld}.")
    return lines


def as_text(comparison: Comparison) -> str:
    """The table, the verdict and the notes."""
    table = _tabulate(*cells(comparison), "simple")
    return "\n".join([table, "", *filter(None, [verdict(comparison)]), *footnotes(comparison)])


def write_table(comparison: Comparison, path: PathLike) -> None:
    """Write the table in the format that the file's suffix names."""
    suffix = Path(path).suffix.lower()
    check_choice("kind of table file", suffix, SUFFIXES)
    if suffix == ".csv":
        return _write_numbers(comparison, path)
    headings, rows = cells(comparison)
    headings = [heading.replace("-\n", "-").replace("\n", " ") for heading in headings]
    if suffix == ".tex":
        return write_text(path, _tabulate(headings, rows, "latex_booktabs") + "\n")
    rows = [[_plain_markdown(row[0]), *row[1:]] for row in rows]
    notes = _plain_markdown(" ".join(footnotes(comparison)))
    return write_text(path, f"{_tabulate(headings, rows, 'pipe')}\n\n{notes}\n")


def _tabulate(headings: list[str], rows: list[list[str]], style: str) -> str:
    alignment = ["left"] + ["right"] * (len(headings) - 1)
    return tabulate(rows, headings, style, colalign=alignment, disable_numparse=True)


def _plain_markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&~$])", r"\\\1", " ".join(text.split()))


def _write_numbers(comparison: Comparison, path: PathLike) -> None:
    import pandas as pd

    from ofd_gym.data import write_csv

    rows: list[dict[str, Any]] = [
        {
            "policy": name,
            "cost": result.cost,
            "ci95_low": result.ci95[0],
            "ci95_high": result.ci95[1],
            "gap": gap,
        }
        | result.indicators
        for name, result, gap in results(comparison)
    ]
    write_csv(pd.DataFrame(rows), path)
