"""The report, read back as a browser would."""

import base64
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

from baselines import Comparison, Result, cli, evaluate
from baselines.report import write_report
from ofd_gym import make_world
from tests.markets import EXAMPLE_1, SMALL_CITY, on_a_line
from tests.random_trips import random_trips

pytestmark = pytest.mark.filterwarnings("error")


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text, self.plots, self.tables, self._cells = set(), "", [], {}, None
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        attrs = dict(attrs)
        assert "href" not in attrs
        if "src" in attrs:
            svg = base64.b64decode(attrs["src"].removeprefix("data:image/svg+xml;base64,"))
            assert ElementTree.fromstring(svg).tag.endswith("svg")
            self.plots.append(svg.decode())
        if tag == "table":
            self._rows = self.tables[attrs["id"]] = []
        elif tag == "tr":
            self._rows.append([])
        elif tag in ("td", "th"):
            self._cells = self._rows[-1]
            self._cells.append("")

    def handle_endtag(self, tag):
        if tag in ("td", "th"):
            self._cells = None

    def handle_data(self, data):
        self.text += data
        if self._cells:
            self._cells[-1] += data


@pytest.fixture
def page_of(tmp_path):
    def page_of(comparison):
        write_report(comparison, tmp_path / "report.html")
        return Page(tmp_path / "report.html")

    return page_of


def test_the_figures_of_example_1(page_of):
    specs = ["mar", "greedy", "kt:k=1,limit=2"]
    page = page_of(evaluate(make_world(data=EXAMPLE_1), specs))
    assert "kt:k=1,limit=2 is cheapest, 5.5 s an order below greedy" in page.text
    assert [row[3::2] for row in page.tables["ranking"][2:]] == [["5.5", "no"], ["6.0", "yes"]]
    assert page.tables["parts"][3][:4] == ["3mar", "1.0", "0.0", "6.0"]
    assert [row[2] for row in page.tables["gap"][1:]] == ["+0.0%", "+550.0%", "+600.0%"]
    assert len(page.plots) == 5 and "Learning curve" not in page.text


def test_names_stay_text_beside_a_learning_curve(page_of):
    name = '_</style><script>alert(1)</script> $\\frac$ {{ 7 }} "寿司" &amp;'
    world = make_world(data=[replace(EXAMPLE_1, name=name)] * 2)
    world = replace(world, notes=(name,), settings={"data": name, "travel": "\udcff"})
    comparison = evaluate(world, {name: "greedy", "other": "mar"})
    curve = [{"steps": 10**n, "cost": 9000 / 10**n, "baseline_cost": 7} for n in range(4)]
    agent = replace(comparison.policies[name], learning_curve=curve)
    policies = {**comparison.policies, name: agent}
    page = page_of(
        replace(comparison, policies=policies, notes=[name], command=name, warnings=[name])
    )
    assert "script" not in page.tags
    assert page.text.count(name) == page.text.count("alert") > 10
    assert len(page.plots) == 6 and "log scale" in page.plots[-1]


def test_one_policy_with_extensions_and_no_bound(page_of):
    world = make_world(scenario=SMALL_CITY, driver_pay=True, delays=True, idle_cap=True)
    comparison = evaluate(world, ["greedy"], episodes=1)
    page = page_of(comparison)
    assert "No other policy was run" in page.text and comparison.bound_withheld in page.text
    headings, row = page.tables["parts"]
    assert headings[4] == "other"
    total = sum(float(cell.replace(",", "")) for cell in row[1:5])
    assert total == pytest.approx(comparison.policies["greedy"].cost, abs=0.2)


def test_trips_have_their_own_table(page_of):
    day, log = random_trips()
    world = make_world(data=day.trace, fleet="trips")
    page = page_of(Comparison(world, [0], {"mine": Result([log])}, warnings=["Mind the gap."]))
    minutes = (log.delivered_at - log.placed_at)[log.matched].mean() / 60
    assert page.tables["trips"][1][1] == f"{minutes:.1f}" == page.tables["indicators"][1][3]
    assert "other" not in page.tables["parts"][0] and "Mind the gap." in page.text


def test_a_day_that_costs_nothing(page_of):
    page = page_of(evaluate(make_world(data=on_a_line([(0, 0, 0)], [(0, 0)])), ["greedy", "mar"]))
    assert "cost the same" in page.text and page.tables["gap"][1][1:3] == ["0.0", ""]


def test_the_command_writes_a_page_that_repeats_it(tmp_path):
    flags = "--scenario no-rush --episodes 3 --seed 5 --policies greedy kt:k=2,limit=600 --report"
    assert cli.main([*flags.split(), str(tmp_path / "a.html")]) == 0
    page = Page(tmp_path / "a.html")
    assert f"ofd-evaluate {flags}" in page.text and "5, 6, 7" in page.text and "numba" in page.text
    assert page.tables["ranking"][2][-1] == "yes"
