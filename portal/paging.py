from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, TypeVar

from django.core.paginator import Page, Paginator
from django.http import HttpRequest

Item = TypeVar("Item")


def page_of(request: HttpRequest, items: Any, size: int = 25) -> Page[Any]:
    return Paginator(items, size).get_page(request.GET.get("page"))


def batches_of(items: Iterable[Item], size: int) -> Iterator[list[Item]]:
    remaining = iter(items)
    while batch := list(islice(remaining, size)):
        yield batch
