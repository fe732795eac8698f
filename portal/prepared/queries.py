"""A query that is compiled once, and run with other values."""

from collections.abc import Callable, Collection
from datetime import UTC, datetime
from functools import cache
from typing import Any, NamedTuple

from django.db import DEFAULT_DB_ALIAS, connection, connections
from django.db.models import QuerySet

Argument = Collection[int] | datetime | None
# For each argument: how many ids it has room for, or its type.
Shape = tuple[int | type, ...]


class _Statement(NamedTuple):
    sql: str
    params: tuple[Any, ...]
    # Where each stand-in is among the arguments' values.
    places: dict[Any, int]
    converters: list[tuple[int, list[Callable[..., Any]], Any]]


class Prepared:
    """Decorates a function that gives a `values_list`. A call then gives its rows.

    The function takes lists of ids, moments and None. It runs only once for each shape of these,
    with stand-ins, so it must do nothing with them but filter by them.
    """

    def __init__(self, build: Callable[..., QuerySet[Any, Any]]) -> None:
        self._build, self._statement = build, cache(self._compile)

    def __call__(self, *arguments: Argument) -> list[Any]:
        database = connections[DEFAULT_DB_ALIAS]
        padded = [_padded(one) if isinstance(one, Collection) else one for one in arguments]
        if [] in padded:
            return []
        shape = tuple(len(one) if isinstance(one, list) else type(one) for one in padded)
        statement, values = self._statement(database.vendor, shape), _values(padded)
        params = [
            values[statement.places[p]] if p in statement.places else p for p in statement.params
        ]
        with database.cursor() as cursor:
            cursor.execute(statement.sql, params)
            rows = [list(row) for row in cursor.fetchall()]
        for at, converters, column in statement.converters:
            for convert in converters:
                for row in rows:
                    row[at] = convert(row[at], column, database)
        return rows

    def _compile(self, vendor: str, shape: Shape) -> _Statement:
        stand_ins = [_stand_in(at, kind) for at, kind in enumerate(shape)]
        compiler = self._build(*stand_ins).query.get_compiler(DEFAULT_DB_ALIAS)
        sql, params = compiler.as_sql()
        converters = compiler.get_converters([column for column, *_ in compiler.select])
        places = {value: at for at, value in enumerate(_values(stand_ins))}
        return _Statement(sql, params, places, [(at, *both) for at, both in converters.items()])


def _padded(ids: Collection[int]) -> list[int]:
    """To a power of two, so that there are few shapes."""
    listed = list(ids)
    return listed + listed[-1:] * (2 ** (len(listed) - 1).bit_length() - len(listed))


def _stand_in(at: int, kind: int | type) -> Argument:
    if isinstance(kind, int):
        return [-(at + 1) * 10**6 - index for index in range(kind)]
    return datetime(1901 + at, 1, 1, tzinfo=UTC) if issubclass(kind, datetime) else None


def _values(arguments: list[Any]) -> list[Any]:
    """As the database is given them."""
    adapt = connection.ops.adapt_datetimefield_value
    lists = (one if isinstance(one, list) else [adapt(one)] for one in arguments if one)
    return [value for values in lists for value in values]
