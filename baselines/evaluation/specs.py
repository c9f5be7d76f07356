"""Policies as they are typed on the command line, such as `kt:k=2,limit=600`."""

import dataclasses
import importlib
import inspect
import math
import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ofd_gym.checks import InputError, check_choice
from ofd_gym.support.packages import import_own
from ofd_gym.support.source import PACKAGES


class Entry(NamedTuple):
    """A policy that has a name.

    Attributes:
        source: Its class or loader, as `module:name`. It is imported only when it is asked for,
            because `agents` builds on this package and may need torch.
        summary: What `--help` says about it.
    """

    source: str
    summary: str


POLICIES: Mapping[str, Entry] = {
    "greedy": Entry("baselines:Greedy", "send the nearest driver at once"),
    "mar": Entry("baselines:MAR", "match after ready: send the nearest once the food is ready"),
    "batching": Entry("baselines:Batching", "an optimal assignment at regular intervals"),
    "kt": Entry(
        "baselines:KT", "k-level thickening: wait until only k drivers could still be on time"
    ),
    "patient": Entry("baselines:KT", "kt with k=1"),
    "bkt": Entry("baselines:BKT", "buffered kt, for predicted FPT: it adds a safety margin"),
    "regret": Entry(
        "baselines.policies.regret:Regret",
        "a fixed rule on the prices that an auction among the open orders gives the drivers",
    ),
    "lookahead": Entry("baselines:Lookahead", "keep an optimal plan for the whole market"),
    "sampled": Entry("baselines:Sampled", "lookahead with values from sampled futures; slower"),
    "random": Entry("baselines:Random", "any allowed action"),
    "ppo": Entry("agents:Agent", "the shipped PPO agent; ppo:path=DIR is one from ofd-train"),
    "learned": Entry(
        "agents:Learned", "lookahead with learned values; learned:path=DIR is one from ofd-train"
    ),
    "sb3": Entry(
        "agents.sb3_model:load_model",
        "sb3:path=MODEL.zip is your stable-baselines3 model (loading it runs code from the file)",
    ),
}
NAMES = (*POLICIES, "my_module:MyPolicy")
_DRIVE = re.compile(r"[A-Za-z]:[\\/]")  # as a Windows path begins


@dataclass(frozen=True)
class Choice:
    """A policy that was asked for.

    Attributes:
        policy: The policy, with defaults for the parameters that were left out.
        given: The names of those that were not. None means that nothing is to be tuned.
    """

    policy: Any
    given: frozenset[str] | None = None


def parse_spec(spec: str, fpt: str) -> Choice:
    """The policy that a SPEC stands for, in a market with known or predicted FPT."""
    spec = spec.strip()
    drive = spec[:2] if _DRIVE.match(spec) else ""
    name, _, rest = (part.strip() for part in spec.removeprefix(drive).partition(":"))
    name = drive + name
    if name.lower() in POLICIES:
        return _named(name.lower(), _parameters(spec, rest), fpt)
    attribute, _, rest = rest.partition(":")
    if not attribute.isidentifier():
        check_choice("policy", name, NAMES)
    return Choice(_users_policy(spec, name, attribute, _parameters(spec, rest)))


def format_parameters(parameters: Mapping[str, Any]) -> str:
    """Parameters as a SPEC has them."""

    def text(value: Any) -> str:
        if isinstance(value, list | tuple):
            return "/".join(map(text, value))
        return f"{value:.10g}" if isinstance(value, float) else str(value)

    return ",".join(f"{name}={text(value)}" for name, value in parameters.items())


def _named(name: str, parameters: dict[str, Any], fpt: str) -> Choice:
    module, _, attribute = POLICIES[name].source.partition(":")
    kind = getattr(import_own(module), attribute)
    if hasattr(kind, "shipped"):
        for key in parameters:
            check_choice(f"{name} parameter", key, ["path"])
        return Choice(kind.load(parameters["path"]) if parameters else kind.shipped(fpt))
    if not inspect.isclass(kind):
        return Choice(kind(**parameters))
    fixed = {"k": 1} if name == "patient" else {}
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    for key in parameters:
        check_choice(f"{name} parameter", key, [f.name for f in fields if f.name not in fixed])
    return Choice(kind(**parameters, **fixed), frozenset(parameters | fixed))


def _parameters(spec: str, text: str) -> dict[str, Any]:
    parameters: dict[str, Any] = {}
    # A comma divides only where a name follows, so that a path may contain one.
    for part in re.split(r",(?=\s*\w+\s*=)", text) if text else ():
        key, _, value = (piece.strip() for piece in part.partition("="))
        if not (key and value):
            raise InputError(f"in {spec!r}, write each parameter as name=value, not {part!r}")
        if key in parameters:
            raise InputError(f"in {spec!r}, {key} is given twice")
        parameters[key] = str(Path(value).expanduser()) if key == "path" else _value(value)
    return parameters


def _value(text: str) -> Any:
    """A number, numbers divided by slashes, true, false, or else the text itself."""
    try:
        numbers = [float(part) for part in text.split("/")]
    except ValueError:
        return {"true": True, "false": False}.get(text.lower(), text)
    values = [int(n) if math.isfinite(n) and n.is_integer() else n for n in numbers]
    return values[0] if len(values) == 1 else tuple(values)


def _users_policy(spec: str, module_name: str, attribute: str, parameters: dict[str, Any]) -> Any:
    path = Path(module_name)
    is_file = path.suffix == ".py"
    if is_file and not path.is_file():
        raise InputError(f"cannot load the policy {spec!r}: there is no file {path}")
    # An installed command does not search the current folder by itself.
    folder = str((path.parent if is_file else Path()).resolve())
    if folder not in sys.path:
        sys.path.append(folder)
    try:
        module = importlib.import_module(path.stem if is_file else module_name)
        found = getattr(module, attribute)
    except (ImportError, AttributeError, SyntaxError, ValueError, TypeError) as error:
        if (top := (path.stem if is_file else module_name).partition(".")[0]) in PACKAGES:
            raise InputError(
                f"cannot load the policy {spec!r}: {error}. If {top!r} is a module of yours, "
                "ofd-gym's package of that name hides it; rename yours"
            ) from error
        valid = ", ".join(NAMES)
        raise InputError(
            f"cannot load the policy {spec!r}: {error}; valid choices: {valid}"
        ) from error
    if is_file and Path(module.__file__ or "").resolve() != path.resolve():
        raise InputError(f"{path} has the same name as {module.__file__}; rename one of them")
    if inspect.isclass(found):
        try:
            inspect.signature(found).bind(**parameters)
        except TypeError as error:
            raise InputError(f"cannot make the policy {spec!r}: {error}") from error
        found = found(**parameters)
    elif parameters:
        raise InputError(f"in {spec!r}, only a class takes parameters")
    if not callable(getattr(found, "predict", found)):
        raise InputError(f"{spec!r} is neither a function nor a class with a predict method")
    return found
