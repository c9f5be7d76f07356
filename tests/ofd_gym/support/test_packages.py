"""A module or package with the name of one of ours is named as the cause."""

import sys

import pytest

from ofd_gym import commands
from ofd_gym.support.packages import import_own


@pytest.mark.parametrize(
    ("command", "package", "file", "shown", "advice"),
    [
        (commands.evaluate, "baselines", "baselines.py", "baselines.py", "rename it"),
        (commands.train, "baselines", "baselines.py", "baselines.py", "rename it"),
        (commands.train, "agents", "agents/__init__.py", "agents", "rename it"),
        (commands.train, "agents", "site-packages/agents/__init__.py", "agents", "environment"),
    ],
)
def test_a_command_says_what_hides_its_package(
    tmp_path, monkeypatch, capsys, command, package, file, shown, advice
):
    path = tmp_path / file
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("raise SystemError('this must not be run')")
    folder = path.parents[path.name == "__init__.py"]
    monkeypatch.syspath_prepend(folder)
    monkeypatch.delitem(sys.modules, package, raising=False)
    assert command() == 2
    message = capsys.readouterr().err
    assert str(folder / shown) in message and advice in message
    assert f"hides ofd-gym's package '{package}'" in message


def test_our_own_packages_are_recognised(monkeypatch, capsys):
    assert import_own("agents").Agent
    monkeypatch.setattr(sys, "argv", ["ofd-evaluate", "--episodes", "many"])
    assert commands.evaluate() == 2
    assert "--episodes" in capsys.readouterr().err
