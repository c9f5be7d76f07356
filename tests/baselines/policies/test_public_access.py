"""Policies and agents use only what any user could."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parents[3]


def private_attributes(path):
    """Each `thing._name` in a file, as (thing, name), and each `getattr(thing, "_name")`."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        match node:
            case ast.Attribute(thing, name):
                pass
            case ast.Call(ast.Name("getattr" | "setattr"), [thing, ast.Constant(str(name)), *_]):
                pass
            case _:
                continue
        if name.startswith("_") and not name.startswith("__"):
            yield ast.unparse(thing), name


def names_on_self(paths):
    return {name for path in paths for thing, name in private_attributes(path) if thing == "self"}


def test_no_policy_or_agent_touches_an_environments_private_attributes():
    sources = [path for name in ("baselines", "agents") for path in (ROOT / name).rglob("*.py")]
    only_in_envs = names_on_self(ROOT.glob("ofd_gym/envs/*.py")) - names_on_self(sources)
    assert {"_market", "_own", "_is_running"} <= only_in_envs
    touched = [
        f"{path.name}: {thing}.{name}"
        for path in sources
        for thing, name in private_attributes(path)
        if name in only_in_envs or re.search(r"(envs?|unwrapped)$", thing)
    ]
    assert not touched
