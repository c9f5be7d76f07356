"""Turning a series of refusals, each cured by an option, into one message."""

import shlex
from collections.abc import Callable
from dataclasses import replace

from ofd_gym.checks import InputError
from ofd_gym.data.options import ReadOptions
from ofd_gym.tables.remedy import RemediableError, Remedy, as_flags, merged

MAX_TRIALS = 8


def with_all_remedies(
    error: RemediableError, options: ReadOptions, attempt: Callable[[ReadOptions], object]
) -> InputError:
    """The error with all that would follow it, and a remedy only if that has read the source.

    Args:
        error: What `attempt(options)` raised.
        options: The user's.
        attempt: Reads the source.
    """
    messages: list[str] = []
    remedy: Remedy = {}
    last: InputError = error
    for _ in range(MAX_TRIALS):
        if not isinstance(last, RemediableError) or merged(remedy, last.remedy) == remedy:
            break
        messages.append(str(last))
        remedy = merged(remedy, last.remedy)
        try:
            if "bad_rows" not in last.remedy:  # which is offered once the other rows were read
                attempt(replace(options, **merged(vars(options), remedy)))
        except InputError as following:
            last = following
            continue
        check = "" if set(remedy) == {"bad_rows"} else " (guesses, so check them)"
        messages.append(f"It can be read with these flags{check}: {shlex.join(as_flags(remedy))}")
        return RemediableError("\n".join(messages), remedy)
    if remedy:
        messages.append(f"But {shlex.join(as_flags(remedy))} would not be enough:")
    return InputError("\n".join([*messages, str(last)]))
