"""The manual's snippets, the examples and the docstrings' examples run, and match the code."""

import doctest
import importlib
import inspect
import re
import runpy
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import gymnasium as gym
import numpy as np
import pytest

import baselines
import ofd_gym
from baselines.animation import write_gif
from baselines.report import write_report
from ofd_gym import CandidateFeature, OrderFeature, make_world
from ofd_gym.scenarios import generate
from ofd_gym.travel import Travel
from tests.baselines.jobs.quiet_ray import quiet_ray

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md"))]
SOURCES = [
    path for name in ("ofd_gym", "baselines", "agents") for path in (ROOT / name).rglob("*.py")
]
PUBLIC = "ofd_gym ofd_gym.data ofd_gym.extensions ofd_gym.prediction ofd_gym.travel "
PUBLIC += "ofd_gym.wrappers baselines baselines.benchmark baselines.theory agents"


class Example(NamedTuple):
    prints: str
    arguments: tuple[str, ...] = ()
    needs: str | None = None  # an optional module
    is_slow: bool = False  # in its own city, so it is given a quarter of an hour of another


EXAMPLES = {
    "ortools_routes.py": Example("or-tools", ("1", "0.2"), needs="ortools"),
    "own_data.py": Example("Drivers were derived"),
    "own_heuristic.py": Example("just in time is cheapest"),
    "own_planner.py": Example("assignment", is_slow=True),
    "stock_dials.py": Example("sac after 110 steps", ("sac", "110"), is_slow=True),
    "stock_sb3.py": Example("reference: kt", ("--steps", "16000")),
    "torchrl_masks.py": Example("OFDMatchFull-v0: 100 steps", needs="torchrl"),
}


def relative(path):
    return path.relative_to(ROOT).as_posix()


def containing(paths, text):
    return [
        pytest.param(path, id=relative(path))
        for path in sorted(paths)
        if text in path.read_text("utf-8")
    ]


def blocks(page, language):
    """Each block's code, after enough blank lines that a traceback gives the page's own line."""
    text = page.read_text("utf-8")
    found = list(re.finditer(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE))
    assert len(found) == text.count(f"```{language}"), "a block is indented or left open"
    return ["\n" * text.count("\n", 0, block.start(1)) + block[1] for block in found]


def public_names():
    modules = map(importlib.import_module, PUBLIC.split())
    listed = [(name, getattr(module, name)) for module in modules for name in module.__all__]
    return listed + [(value.__name__, value) for value in (generate, write_gif, write_report)]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", containing(PAGES, "```python"))
def test_python_snippets_run_in_order(page):
    names = {"__name__": "__main__"}
    for snippet in blocks(page, "python"):
        exec(compile(snippet, str(page), "exec"), names)


@pytest.mark.parametrize("page", containing(PAGES, "```toml"))
def test_toml_snippets_make_a_world(page):
    for snippet in blocks(page, "toml"):
        Path("config.toml").write_text(snippet)
        assert len(make_world("config.toml").day(0).trace.orders) > 100


@pytest.mark.parametrize("source", containing(SOURCES, ">>> "))
def test_docstring_examples_run_with_the_imports_that_the_reference_states(source):
    module = importlib.import_module(relative(source.with_suffix("")).replace("/", "."))
    names = dict(public_names(), gym=gym, np=np, baselines=baselines, ofd_gym=ofd_gym)
    result = doctest.testmod(module, globs=names, verbose=False)
    assert result.attempted == source.read_text("utf-8").count(">>> ")
    assert not result.failed


@pytest.mark.parametrize(
    "script",
    [pytest.param(s, marks=[pytest.mark.library] * bool(e.needs)) for s, e in EXAMPLES.items()],
)
def test_examples_run(script, monkeypatch, capsys):
    example = EXAMPLES[script]
    if example.needs:
        pytest.importorskip(example.needs)
    if example.is_slow:

        def shortened(**settings):
            make_world(**settings)
            return make_world(scenario={"hours": (11, 11.25)})

        monkeypatch.setattr(ofd_gym, "make_world", shortened)
    monkeypatch.setattr(sys, "argv", [script, *example.arguments])
    runpy.run_path(str(ROOT / "examples" / script), run_name="__main__")
    assert example.prints in capsys.readouterr().out


@pytest.mark.library
@pytest.mark.skipif(not all(map(find_spec, ["ray", "tree", "lz4"])), reason="needs ray[rllib]")
def test_the_rllib_example_runs(capsys):
    with quiet_ray(cpus=2):
        runpy.run_path(str(ROOT / "examples/rllib.py"), run_name="__main__")
    assert re.search(r"rllib: \d+ an order", capsys.readouterr().out)


def test_no_example_is_left_out():
    elsewhere = (ROOT / "tests/ofd_gym/test_libraries.py").read_text("utf-8")
    tested = {*EXAMPLES, "rllib.py", *re.findall(r'EXAMPLES / "(.*?)"', elsewhere)}
    assert {path.name for path in ROOT.glob("examples/*.py")} == tested


def test_public_docstrings_describe_each_parameter():
    missing = []
    for name, value in public_names():
        for function, text in documented_calls(value):
            terms = " ".join(re.findall(r"^ +([\w*, ]+):", text or "", re.MULTILINE))
            described = {"self", "cls", *re.findall(r"\w+", terms)}
            left = [p for p in inspect.signature(function).parameters if p not in described]
            missing += [f"{name}: {function.__name__}({parameter})" for parameter in left]
    assert not missing, "\n".join(missing)


def documented_calls(value):
    """A function, or a class's constructor and methods, each with the text that describes it.

    A method of a base class or protocol, such as a wrapper's `step`, is described there.
    """
    if inspect.isfunction(value):
        yield value, inspect.getdoc(value)
    elif inspect.isclass(value):
        is_travel = value is not Travel and issubclass(value, Travel)
        bases = (Travel,) if is_travel else value.__bases__
        for name, member in vars(value).items():
            member = getattr(member, "__func__", member)
            if not inspect.isfunction(member) or member.__module__ == "typing":
                continue
            if name == "__init__":
                yield member, f"{inspect.getdoc(value)}\n{inspect.getdoc(member)}"
            elif name[0] != "_" and not any(hasattr(base, name) for base in bases):
                yield member, inspect.getdoc(member)


def test_the_observation_tables_are_the_codes():
    text = (ROOT / "docs/environments.md").read_text("utf-8")
    rows = re.findall(r"^\| (\d+) \| `(\w+)` \|", text, re.MULTILINE)
    assert rows == [
        (str(feature.value), feature.name) for feature in (*OrderFeature, *CandidateFeature)
    ]


@pytest.mark.parametrize("page", PAGES, ids=relative)
def test_links_lead_somewhere_in_the_repository(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
