"""Names that a release had, and that only other people's programs still use.

Each top-level package lists its own in `_released`. They are loaded when one is asked for.
"""

from collections.abc import Callable
from importlib import import_module


def names_of(module: str) -> Callable[[str], object]:
    """The `__getattr__` of a module that had such names."""

    def find(name: str) -> object:
        kept = import_module(f"{module.partition('.')[0]}._released").KEPT[module]
        if name not in kept:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        home, _, present_name = kept[name].partition(":")
        return getattr(import_module(home), present_name or name)

    return find
