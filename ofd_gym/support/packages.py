"""Finding ofd-gym's other packages, whose names are common enough for something to hide them."""

import importlib
import sys
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

from ofd_gym.checks import InputError

# A public name in each, by which its `__init__.py` is known without being run.
_MARKS = {"baselines": b"tuning_days", "agents": b"TrainingSettings"}
_NEEDS = {"baselines": ("baselines",), "agents": ("agents", "baselines")}


class PackageError(InputError, ImportError):
    """One of our packages is hidden or missing."""


def import_own(module: str) -> ModuleType:
    """Import a module of `baselines` or `agents`, or say what stands in the way."""
    for package in _NEEDS.get(module.partition(".")[0], ()):
        check_not_hidden(package)
    return importlib.import_module(module)


def check_not_hidden(package: str) -> None:
    """Require that `import baselines`, or `import agents`, gives ofd-gym's package."""
    loaded = sys.modules.get(package)
    spec = getattr(loaded, "__spec__", None) if loaded else find_spec(package)
    if spec is None:
        raise PackageError(f"ofd-gym's package {package!r} is missing; install ofd-gym again")
    origin = Path(spec.origin or next(iter(spec.submodule_search_locations or ()), package))
    if origin.name == "__init__.py":
        if _MARKS[package] in origin.read_bytes():
            return
        origin = origin.parent
    if {"site-packages", "dist-packages"} & set(origin.parts):
        raise PackageError(
            f"another installed package, {origin}, hides ofd-gym's package {package!r}; "
            "install ofd-gym in a virtual environment without it"
        )
    raise PackageError(
        f"{origin} hides ofd-gym's package {package!r}; rename it, or take {origin.parent} off "
        "Python's path (the script's folder and PYTHONPATH are on it)"
    )
