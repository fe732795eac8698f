import inspect
import json
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest


def still_works(module, entry):
    name, _, arguments = entry.removesuffix(")").partition("(")
    *owners, last = name.split(".")
    owner = reduce(getattr, owners, import_module(module))
    if not hasattr(owner, last):
        return False
    if "(" not in entry:
        return True
    old, now = arguments.split(",") if arguments else [], inspect.signature(getattr(owner, last))
    needed = [p for p in now.parameters.values() if p.default is p.empty and "*" not in str(p)]
    return [name for name in now.parameters if name in old] == old and all(
        parameter.name in old for parameter in needed
    )


@pytest.mark.parametrize("listed", sorted(Path(__file__).parent.glob("*-names.json")))
def test_each_public_name_is_where_it_was_and_takes_the_same_arguments(listed):
    modules = json.loads(listed.read_text())
    entries = [(module, entry) for module, names in modules.items() for entry in names.split()]
    assert len(entries) > 50
    assert [entry for entry in entries if not still_works(*entry)] == []
