"""The extensions that change the drivers: pay, delays, the idle cap and abandonment (7.4)."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from baselines.reproduce import paper, plots, trends
from baselines.reproduce.lab import Lab, Measurement
from baselines.reproduce.outcome import Finding, Outcome, Row, row_of
from ofd_gym.extensions import Delays, DriverPay, IdleCap

CAP_MINUTES = (30, 45, 60, 75, 90, 120, math.inf)


def table_6(lab: Lab) -> Outcome:
    """The crowdsourced drivers' rate, at the paper's fee."""
    runs = _sweep(lab, "driver_pay", (DriverPay(rate=rate) for rate in paper.TABLE_6))
    findings = [
        _cost_moves("Cost rises with the crowdsourced rate.", runs, 1),
        _moves("The in-house share rises with it.", runs, "in_house_share", 1, ".2%"),
    ]
    return Outcome(_rows("rate", paper.TABLE_6, runs, "in_house_share"), findings, _notes(lab))


def table_7(lab: Lab) -> Outcome:
    """The in-house drivers' fee."""
    runs = _sweep(lab, "driver_pay", (DriverPay(fee, rate=1.0) for fee in paper.TABLE_7))
    findings = [
        _cost_moves("Cost rises with the in-house fee.", runs, 1),
        _moves("The in-house share falls with it.", runs, "in_house_share", -1, ".2%"),
    ]
    rate = "The crowdsourced rate is 1, as the paper's cost at a fee of 300 is its Table 6's at 1."
    rows = _rows("fee", paper.TABLE_7, runs, "in_house_share")
    return Outcome(rows, findings, [*_notes(lab), rate])


def table_8(lab: Lab) -> Outcome:
    """The chance of a delay event, and the chance that speeding up works."""
    claims = {
        "chance": ("Cost rises with the chance of a delay event.", 1),
        "recovery": ("Cost falls with the chance that speeding up works.", -1),
    }
    rows: list[Row] = []
    findings = []
    for name, theirs in paper.TABLE_8.items():
        runs = _sweep(lab, "delays", (Delays(**{name: value}) for value in theirs))
        rows += [{"varied": name} | row for row in _rows("value", theirs, runs)]
        findings.append(_cost_moves(claims[name][0], runs, claims[name][1]))
    duration = f"An event adds {Delays.duration:g} s; the paper gives no figure."
    return Outcome(rows, findings, [*_notes(lab), duration])


def figure_12(lab: Lab) -> Outcome:
    """The platform's cost and the drivers' income by the cap on idle time."""
    caps = (IdleCap(60 * cap) if math.isfinite(cap) else False for cap in CAP_MINUTES)
    runs = _sweep(lab, "idle_cap", caps)
    uncapped = {name: paper.TABLE_5["bkt"][name] for name in ("cost", "net_income")}
    theirs = {cap: {} if math.isfinite(cap) else uncapped for cap in CAP_MINUTES}
    findings = [
        _cost_moves("Cost falls as the cap gets longer.", runs, -1),
        _moves("Net income falls as the cap gets longer.", runs, "net_income", -1, ".1f"),
    ]
    return Outcome(_rows("cap_minutes", theirs, runs, "net_income"), findings, _notes(lab), _draw)


def table_10(lab: Lab) -> Outcome:
    """The rate an hour at which each idle driver leaves."""
    runs = _sweep(lab, "abandonment", paper.TABLE_10)
    findings = [
        _cost_moves("Cost rises with abandonment.", runs, 1),
        _moves("The drive rises with abandonment.", runs, "drive", 1, ".0f"),
    ]
    return Outcome(_rows("abandonment", paper.TABLE_10, runs, "drive"), findings, _notes(lab))


def _sweep(lab: Lab, setting: str, values: Iterable[Any]) -> list[Measurement]:
    return lab.measure(lab.retuned_bkt(("k",), {setting: value}) for value in values)


def _notes(lab: Lab) -> list[str]:
    held = "BKT's k is tuned for each row. Its limit and protection are those of our Table 5."
    return [lab.days_note, held]


def _rows(
    name: str, theirs: Mapping[Any, Any], runs: Sequence[Measurement], *indicators: str
) -> list[Row]:
    return [
        {name: value} | row_of(run, stated, *indicators)
        for (value, stated), run in zip(theirs.items(), runs, strict=True)
    ]


def _cost_moves(claim: str, runs: Sequence[Measurement], sign: int) -> Finding:
    costs = [run.sample for run in runs]
    return Finding(claim, trends.rises(costs[::sign]), trends.course(costs))


def _moves(claim: str, runs: Sequence[Measurement], name: str, sign: int, style: str) -> Finding:
    """An indicator has no interval, so its means decide, to the digits that are shown."""
    shown = [format(run.indicators[name], style) for run in runs]
    values = [sign * float(text.rstrip("%")) for text in shown]
    holds = values[0] < values[-1] and all(a <= b for a, b in pairwise(values))
    return Finding(claim, holds, ", ".join(shown))


def _draw(figure: Figure, table: pd.DataFrame) -> None:
    cost, income = figure.subplots(1, 2)
    table = table.assign(
        cap=[f"{c:g}" if math.isfinite(c) else "none" for c in table["cap_minutes"]]
    )
    plots.curve(cost, table, "cap", label="BKT")
    income.plot(table["cap"], table["net_income"], marker=".")
    income.plot(table["cap"], table["paper_net_income"], "*", ms=12, color="C0", mec="black")
    cost.set(xlabel="cap on idle time (min)", ylabel=plots.COST)
    income.set(xlabel="cap on idle time (min)", ylabel="a driver's net income an hour")
    cost.legend()
