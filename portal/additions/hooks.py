"""Code offers a hook by name, and upper floors hang functions on it.

They are named by their paths, so that a command loads none that it does not call.
"""

from collections.abc import Callable
from typing import Any

from django.utils.module_loading import import_string

from portal.additions._registry import Registry

_paths = Registry("hook")


def offer(*hooks: str) -> None:
    for hook in hooks:
        _paths.offer(hook)


def register(hook: str, path: str) -> None:
    _paths.add(hook, path)


def functions_on(hook: str) -> list[Callable[..., Any]]:
    return [import_string(path) for path in _paths[hook]]
