"""Names for jobs, which change with anything in a job that could change its result."""

import hashlib
import sys
from collections.abc import Callable, Sequence
from types import FunctionType, SimpleNamespace
from typing import Any

import cloudpickle
import numpy as np

from baselines.jobs.code import (
    library_versions,
    package_version,
    sources_of,
    users_code_by_value,
)
from ofd_gym import InputError
from ofd_gym.support.source import digest_of


def job_keys(function: Callable[..., Any], jobs: Sequence[tuple[Any, ...]]) -> list[str]:
    """A digest of each job's data and code. It is the same in every process."""
    versions = package_version(), library_versions()
    modules: dict[str, str] = {}
    try:
        with users_code_by_value():
            return [_digest((versions, function, job), modules) for job in jobs]
    except Exception as error:
        raise InputError(f"a job cannot be resumed, because it does not pickle: {error}") from error


def _digest(value: Any, modules: dict[str, str]) -> str:
    digester = _Digester(modules)
    digester.dump(value)
    return digester.digest.hexdigest()


class _Digester(cloudpickle.Pickler):
    """Pickles into a digest, leaving out what differs between equal values."""

    def __init__(self, modules: dict[str, str]) -> None:
        self.digest, self.modules = hashlib.sha256(), modules
        super().__init__(SimpleNamespace(write=self.digest.update))

    def persistent_id(self, value: Any) -> Any:
        # Pickle would note which equal strings and arrays are one object, and a set's order.
        if type(value) is str:
            return b"text " + value.encode(errors="surrogatepass")
        if type(value) in (set, frozenset):
            return ["set", *sorted(_digest(item, self.modules) for item in value)]
        if isinstance(value, np.dtype):
            return ["dtype", repr(value)]
        if type(value) is np.ndarray:
            return ["array", value.dtype, list(value.shape), _content(value)]
        # Torch would note where in memory a tensor lies.
        if (torch := sys.modules.get("torch")) and isinstance(value, torch.Tensor):
            numbers = value.detach().cpu().to_dense().flatten().contiguous()
            content = numbers.view(torch.uint8).numpy()  # numpy lacks some of torch's types
            return ["tensor", str(value.dtype), list(value.shape), _content(content)]
        return None

    def reducer_override(self, value: Any) -> Any:
        reduced = super().reducer_override(value)
        if isinstance(value, type | FunctionType):
            if (name := value.__module__) not in self.modules:
                self.modules[name] = digest_of(sources_of(sys.modules.get(name)))
            self.digest.update(self.modules[name].encode())
        if isinstance(value, type) and isinstance(reduced, tuple):
            # The arguments that would rebuild a class include a random id.
            return reduced[0], (value.__qualname__, value.__bases__), *reduced[2:]
        return reduced


def _content(array: np.ndarray) -> Any:
    if array.dtype.kind == "T":
        return repr(array.tolist())
    if array.dtype.hasobject or array.dtype.names:  # the padding between fields is arbitrary
        return array.tolist()
    return hashlib.sha256(array.tobytes()).digest()
