"""The extensions that change the drivers: pay, delays, the idle cap and abandonment (7.4)."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from baselines.evaluation.statistics import Sample
from baselines.reproduce import paper, plots, trends
from baselines.reproduce.lab import Lab, Measurement, stated_bkt
from baselines.reproduce.outcome import Finding, Outcome, Row, changes, on_either_reading, row_of
from ofd_gym.day_indicators import earnings
from ofd_gym.extensions import Delays, DriverPay, IdleCap

CAP_MINUTES = (30, 45, 60, 75, 90, 120, math.inf)
_HELD = "BKT has the parameters of the paper's Table 5."


def table_6(lab: Lab) -> Outcome:
    """The crowdsourced drivers' rate, as a multiple of the paper's 1.5."""
    rates = (DriverPay(rate=DriverPay.rate * multiple) for multiple in paper.TABLE_6)
    runs = _sweep(lab, "driver_pay", rates)
    findings = [
        _moves("Cost rises with the crowdsourced rate.", runs, 1),
        _moves("The in-house share rises with that rate.", runs, 1, "in_house_share", ".2%"),
    ]
    multiples = "The rate is this multiple of 1.5: the paper's cost at 1 is its Table 7's at 1.5."
    rows = _rows("multiple", paper.TABLE_6, runs, "in_house_share")
    return Outcome(rows, findings, [lab.days_note, _HELD, multiples])


def table_7(lab: Lab) -> Outcome:
    """The in-house drivers' fee."""
    runs = _sweep(lab, "driver_pay", map(DriverPay, paper.TABLE_7))
    findings = [
        _moves("Cost rises with the in-house fee.", runs, 1),
        _moves("The in-house share falls with that fee.", runs, -1, "in_house_share", ".2%"),
    ]
    rows = _rows("fee", paper.TABLE_7, runs, "in_house_share")
    return Outcome(rows, findings, [lab.days_note, _HELD])


def table_8(lab: Lab) -> Outcome:
    """The chance of a delay event, and the chance that speeding up works."""
    claims = {
        "chance": ("Cost rises with the chance of a delay event.", 1),
        "recovery": ("Cost falls with the chance that speeding up works.", -1),
    }
    rows: list[Row] = []
    findings = []
    for name, theirs in paper.TABLE_8.items():
        tests = []
        for asked, events_only in ("if late", False), ("after an event", True):
            delays = [Delays(**{name: value}, events_only=events_only) for value in theirs]
            runs = _sweep(lab, "delays", delays)
            rows += [{"varied": name, "asked": asked} | row for row in _rows("value", theirs, runs)]
            tests.append(_moves(claims[name][0], runs, claims[name][1]))
        findings.append(on_either_reading(tests[0], "only an event brings the offer", tests[1]))
    duration = f"An event adds {Delays.duration:g} s; the paper gives no figure."
    return Outcome(rows, findings, [lab.days_note, _HELD, duration])


def figure_12(lab: Lab) -> Outcome:
    """The platform's cost and the drivers' income by the cap on idle time."""

    def capped(rate: float) -> list[Measurement]:
        caps = (IdleCap(60 * cap, rate) if math.isfinite(cap) else False for cap in CAP_MINUTES)
        return _sweep(lab, "idle_cap", caps)

    runs, unpaid = capped(IdleCap.rate), capped(0.0)
    uncapped = {name: paper.TABLE_5["bkt"][name] for name in ("cost", "net_income")}
    theirs = {cap: {} if math.isfinite(cap) else uncapped for cap in CAP_MINUTES}
    incomes = list(map(_income_of_matched, runs))
    shown = _rows("cap_minutes", theirs, runs, "net_income")
    rows = [
        row | {"cost_of_matches": run.cost, "income_of_matched": income.mean}
        for row, run, income in zip(shown, unpaid, incomes, strict=True)
    ]
    claim, reading = "Cost falls as the idle cap gets longer.", "cost leaves compensation out"
    falls = "Net income falls as the idle cap gets longer."
    findings = [
        on_either_reading(_moves(claim, runs, -1), reading, _moves(claim, unpaid, -1)),
        on_either_reading(
            _moves(falls, runs, -1, "net_income", ".1f"),
            "only matched drivers count",
            Finding(falls, trends.rises(incomes[::-1]), trends.course(incomes, ".1f")),
        ),
    ]
    return Outcome(rows, findings, [lab.days_note, _HELD], _draw)


def table_10(lab: Lab) -> Outcome:
    """The rate an hour at which each idle driver leaves."""
    runs = _sweep(lab, "abandonment", paper.TABLE_10)
    findings = [
        _moves("Cost rises with abandonment.", runs, 1),
        _moves("The drive rises with abandonment.", runs, 1, "drive"),
    ]
    rows = _rows("abandonment", paper.TABLE_10, runs, "drive")
    rows = [row | change for row, change in zip(rows, changes(runs, paper.TABLE_10), strict=True)]
    return Outcome(rows, findings, [lab.days_note, _HELD])


def _income_of_matched(run: Measurement) -> Sample:
    """Equations 19 and 21 as printed, which have no term for the drivers whom a cap releases."""
    engaged, waiting, idle = (run.samples[n].costs for n in ("engagement", "shop_wait", "idle"))
    income = earnings(engaged, engaged - waiting)
    return Sample(run.sample.orders * income / (engaged + idle), run.sample.orders)


def _sweep(lab: Lab, setting: str, values: Iterable[Any]) -> list[Measurement]:
    return lab.measure(stated_bkt(**{setting: value}) for value in values)


def _rows(
    name: str, theirs: Mapping[Any, Any], runs: Sequence[Measurement], *indicators: str
) -> list[Row]:
    return [
        {name: value} | row_of(run, stated, *indicators)
        for (value, stated), run in zip(theirs.items(), runs, strict=True)
    ]


def _moves(
    claim: str, runs: Sequence[Measurement], sign: int, name: str = "cost", style: str = ".0f"
) -> Finding:
    samples = [run.samples[name] for run in runs]
    return Finding(claim, trends.rises(samples[::sign]), trends.course(samples, style))


def _draw(figure: Figure, table: pd.DataFrame) -> None:
    cost, income = figure.subplots(1, 2)
    table = table.assign(
        cap=[f"{c:g}" if math.isfinite(c) else "none" for c in table["cap_minutes"]]
    )
    plots.curve(cost, table, "cap", label="BKT")
    cost.plot(table["cap"], table["cost_of_matches"], "--", label="without compensation")
    income.plot(table["cap"], table["net_income"], marker=".", label="all drivers")
    income.plot(table["cap"], table["income_of_matched"], "--", label="matched drivers")
    income.plot(table["cap"], table["paper_net_income"], "*", ms=12, color="C0", mec="black")
    cost.set(xlabel="cap on idle time (min)", ylabel=plots.COST)
    income.set(xlabel="cap on idle time (min)", ylabel="a driver's net income an hour")
    cost.legend()
    income.legend()
