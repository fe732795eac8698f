"""Whole records, from the plain rows that a prepared query gives."""

from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS
from django.db.models import Model

Row = TypeVar("Row", bound=Model)


def columns_of(model: type[Model], through: str = "") -> list[str]:
    """All of them, for `instance`."""
    return [through + field.attname for field in model._meta.concrete_fields]


def instance(model: type[Row], values: list[Any]) -> Row:
    return model.from_db(DEFAULT_DB_ALIAS, (), values)
