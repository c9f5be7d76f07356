"""Fields that a settings class gained after its release."""

from typing import Any


def omit_defaults(settings: Any, *names: str) -> None:
    """Leave these fields to the class wherever they have its defaults.

    A run stores `vars` of its settings, and resumes only if they are the same. Settings that do not
    use a later field must therefore look as they did before it existed.
    """
    for name in names:
        if getattr(settings, name) == getattr(type(settings), name):
            object.__delattr__(settings, name)
