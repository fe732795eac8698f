"""Code offers a hook by name, and upper floors hang functions on it.

They are named by their paths, so that a command loads none that it does not call.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from django.utils.module_loading import import_string

_paths: dict[str, list[str]] = defaultdict(list)


def register(hook: str, path: str) -> None:
    if path not in _paths[hook]:
        _paths[hook].append(path)


def functions_on(hook: str) -> list[Callable[..., Any]]:
    return [import_string(path) for path in _paths.get(hook, [])]
