import sys
from itertools import permutations

import numpy as np

import baselines  # noqa: F401 (with it, every module that has kernels)


def test_no_record_begins_with_another_as_numba_would_warn_of_it_while_compiling():
    records = {
        value: f"{module}.{name}"
        for module in list(sys.modules)
        if module.startswith(("ofd_gym.", "baselines."))
        for name, value in vars(sys.modules[module]).items()
        if isinstance(value, np.dtype) and value.names
    }
    fields = {name: list(record.fields.items()) for record, name in records.items()}
    assert len(fields) > 20
    assert not [
        (a, b) for a, b in permutations(fields, 2) if fields[a][: len(fields[b])] == fields[b]
    ]
