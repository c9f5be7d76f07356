"""The code that a job depends on: this package's, and the user's own."""

import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.metadata import version
from pathlib import Path
from types import ModuleType

import cloudpickle

import ofd_gym
from ofd_gym.support.source import PACKAGES, source_digest

_LIBRARIES = ("gymnasium", "numba", "numpy", "scipy")


def package_version() -> str:
    """The version, and a digest of the source."""
    return f"{ofd_gym.__version__}+{source_digest()[:12]}"


def library_versions() -> list[str]:
    """The versions of what else decides a result."""
    return [sys.version, *map(version, _LIBRARIES)]


def sources_of(module: ModuleType | None) -> list[Path]:
    """A module's file, and for one of the user's the neighbours that it could import later on."""
    if not (file := getattr(module, "__file__", None)):
        return []
    return [Path(file), *(sorted(Path(file).parent.glob("*.py")) if _is_users(module) else ())]


@contextmanager
def users_code_by_value() -> Iterator[None]:
    """Make cloudpickle write out the user's classes and functions, and not just their names."""
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = [
        module
        for name, module in list(sys.modules.items())
        if name not in registered and _is_users(module) and module.__name__ == name
    ]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _is_users(module: object) -> bool:
    """Whether this is Python source that is neither ours nor installed."""
    if not isinstance(module, ModuleType) or module.__name__.partition(".")[0] in PACKAGES:
        return False
    file = Path(vars(module).get("__file__") or "")
    is_installed = {"site-packages", "dist-packages"} & set(file.parts) or any(
        map(file.is_relative_to, _library_folders())
    )
    return file.suffix == ".py" and file.is_absolute() and not is_installed


@cache
def _library_folders() -> list[str]:
    return [*map(sysconfig.get_path, ("stdlib", "purelib", "platlib")), site.getusersitepackages()]
