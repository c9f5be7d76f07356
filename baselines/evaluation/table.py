"""The comparison as one table: on the screen, or as Markdown, CSV or LaTeX."""

import shutil
from pathlib import Path
from typing import Any, NamedTuple

from rich.cells import cell_len

from baselines.evaluation import layout
from baselines.evaluation.results import Result, Standings
from baselines.evaluation.specs import format_parameters
from ofd_gym.checks import check_choice
from ofd_gym.support.files import PathLike, write_text

BOUND = "lower bound"
SUFFIXES = (".md", ".csv", ".tex")
ESSENTIAL = ("policy", "cost", "95% interval", "unmatched", "undelivered")  # in any terminal


class Column(NamedTuple):
    """An indicator as the table shows it."""

    key: str
    heading: str
    format: str
    unit: float = 1.0


# Each is shown where the market has it.
PLATFORM_INDICATORS = (
    Column("click_to_door", "click to\ndoor, min", ".1f", 60),
    Column("as_promised", "as\npromised", ".1%"),
    Column("orders_per_trip", "orders\na trip", ".2f"),
    Column("ready_to_pickup", "ready to\npickup, min", ".1f", 60),
    Column("lateness", "past\npromise", ".0f"),
    Column("lateness_p90", "p90 past\npromise", ".0f"),
    Column("rejection_rate", "rejected", ".1%"),
    Column("cancellation_rate", "cancelled", ".1%"),
)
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


def results(comparison: Standings) -> list[tuple[str, Result, float | None]]:
    """Each row's name, result and gap to the bound."""
    rows = [(name, result, comparison.gap(name)) for name, result in comparison.policies.items()]
    return [*rows, (BOUND, comparison.bound, None)] if comparison.bound else rows


def platform_columns(comparison: Standings) -> list[Column]:
    """The indicators of deliveries, promises and offers that these results have."""
    rows = [result.indicators for _, result, _ in results(comparison)]
    return [column for column in PLATFORM_INDICATORS if all(column.key in row for row in rows)]


def cells(comparison: Standings, ranked: bool = False) -> tuple[list[str], list[list[str]]]:
    """The headings, which may hold a line break, and the rows as text, cheapest first if ranked."""
    columns = [*platform_columns(comparison), *INDICATORS]
    if comparison.world.rules.driver_pay:
        columns.append(Column("in_house_share", "in-\nhouse", ".0%"))
    if any(result.indicators["unmatched"] for _, result, _ in results(comparison)):
        key = "undelivered" if comparison.world.rules.can_share else "unmatched"
        columns.append(Column(key, key, ".0f"))
    rows = [
        [
            name,
            f"{result.cost:.1f}",
            "{:.1f} to {:.1f}".format(*result.ci95),
            "" if gap is None else f"{gap:+.1%}",
            *(format(result.indicators[c.key] / c.unit, c.format) for c in columns),
        ]
        for name, result, gap in results(comparison)
    ]
    if ranked:
        places = {name: place for place, name in enumerate(comparison.ranking)}
        rows.sort(key=lambda row: places.get(row[0], len(places)))
    return ["policy", "cost", "95% interval", "gap to\nbound", *(c.heading for c in columns)], rows


def verdict(comparison: Standings) -> str | None:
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
        f"{best} is cheapest, {lead.mean:.1f} s an order below {second} (paired 95% interval "
        f"{low:.1f} to {high:.1f}: {'' if is_significant else 'not '}significant)."
    )


def footnotes(comparison: Standings) -> list[str]:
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


def as_text(comparison: Standings, wide: bool = False) -> str:
    """The ranked table, the verdict and the notes. Unless `wide`, they fit the terminal."""
    width = layout.UNLIMITED if wide else shutil.get_terminal_size().columns
    headings, rows = cells(comparison, ranked=True)
    columns = [column for column in zip(headings, *rows, strict=True) if any(column[1:])]
    left_out: list[str] = []
    while _width(table := _laid_out(columns)) > width:
        optional = [column for column in columns if column[0] not in ESSENTIAL]
        if not optional:
            table = _laid_out(columns, width)
            break
        columns.remove(optional[-1])
        left_out.insert(0, layout.one_line(optional[-1][0]))
    notes = [*filter(None, [verdict(comparison)]), *footnotes(comparison)]
    if left_out:
        notes.append(f"--wide also shows {'; '.join(left_out)}.")
    warnings = [line for text in comparison.warnings for line in ("", f"Warning: {text}")]
    return "\n".join([table, "", *layout.wrapped([*notes, *warnings], width)])


def _laid_out(columns: list[tuple[str, ...]], width: int = layout.UNLIMITED) -> str:
    headings, *rows = zip(*columns, strict=True)
    return layout.for_terminal(headings, rows, width)


def _width(table: str) -> int:
    return max(map(cell_len, table.splitlines()))


def as_markdown(comparison: Standings, ranked: bool = False) -> str:
    """The table, with the notes and warnings in a paragraph under it."""
    notes = [*footnotes(comparison), *(f"Warning: {text}" for text in comparison.warnings)]
    table = layout.for_markdown(*cells(comparison, ranked))
    return f"{table}\n\n{layout.plain_markdown(' '.join(notes))}"


def write_table(comparison: Standings, path: PathLike) -> None:
    """Write the table in the format that the file's suffix names."""
    suffix = Path(path).suffix.lower()
    check_choice("kind of table file", suffix, SUFFIXES)
    if suffix == ".csv":
        return _write_numbers(comparison, path)
    text = layout.for_latex(*cells(comparison)) if suffix == ".tex" else as_markdown(comparison)
    if suffix == ".tex" and comparison.world.fpt_assumed:
        text += "\n\nFPT was assumed, not recorded."
    return write_text(path, text + "\n")


def _write_numbers(comparison: Standings, path: PathLike) -> None:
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
        | ({"fpt": "assumed"} if comparison.world.fpt_assumed else {})
        for name, result, gap in results(comparison)
    ]
    write_csv(pd.DataFrame(rows), path)
