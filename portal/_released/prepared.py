"""Queries that were once compiled ahead. Each call now goes through the ORM."""

from collections.abc import Callable, Collection
from datetime import datetime
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS
from django.db.models import Model, QuerySet

Argument = Collection[int] | datetime | None
Shape = tuple[int | type, ...]
Row = TypeVar("Row", bound=Model)


class Prepared:
    """Decorates a function that gives a `values_list`. A call then gives its rows, as lists."""

    def __init__(self, build: Callable[..., QuerySet[Any, Any]]) -> None:
        self._build = build

    def __call__(self, *arguments: Argument) -> list[Any]:
        return [list(row) for row in self._build(*arguments)]


def columns_of(model: type[Model], through: str = "") -> list[str]:
    """All of a model's columns, as `instance` takes them."""
    return [through + field.attname for field in model._meta.concrete_fields]


def instance(model: type[Row], values: list[Any]) -> Row:
    return model.from_db(DEFAULT_DB_ALIAS, (), values)
