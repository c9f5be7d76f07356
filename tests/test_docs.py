"""The manual's snippets and the examples run, and its tables and links match the code."""

import re
import runpy
import sys
from pathlib import Path

import pytest

from ofd_gym import CandidateFeature, OrderFeature, make_world

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
SELF_CONTAINED = ["README.md", "docs/environments.md", "docs/policies.md", "docs/architecture.md"]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", SELF_CONTAINED)
def test_python_snippets_run(page):
    snippets = blocks(ROOT / page, "python")
    assert snippets
    for snippet in snippets:
        exec(snippet, {})


@pytest.mark.parametrize("page", ["model", "extensions", "travel"])
def test_toml_snippets_make_a_world(page, tmp_path):
    (snippet,) = blocks(ROOT / f"docs/{page}.md", "toml")
    (tmp_path / "config.toml").write_text(snippet)
    assert len(make_world(tmp_path / "config.toml").day(0).trace.orders) > 100


@pytest.mark.parametrize(
    ("script", "arguments", "words"),
    [
        ("own_heuristic.py", [], "just in time is cheapest"),
        ("own_data.py", [], "Drivers were derived"),
        ("stock_sb3.py", ["40000"], "sb3:path=stock.zip"),
    ],
)
def test_examples_run(script, arguments, words, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [script, *arguments])
    runpy.run_path(str(ROOT / "examples" / script), run_name="__main__")
    assert words in capsys.readouterr().out


def test_the_observation_tables_are_the_codes():
    text = (ROOT / "docs/environments.md").read_text("utf-8")
    rows = re.findall(r"^\| (\d+) \| `(\w+)` \|", text, re.MULTILINE)
    assert rows == [
        (str(feature.value), feature.name) for feature in (*OrderFeature, *CandidateFeature)
    ]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
