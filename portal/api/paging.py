from collections.abc import Callable
from typing import Annotated, Any

from ninja import Schema
from pydantic import Field


class Paging(Schema):
    limit: Annotated[int, Field(ge=1, le=1000)] = 100
    offset: Annotated[int, Field(ge=0, le=10**9)] = 0

    def of(self, items: Any, shown: Callable[[Any], Any]) -> dict[str, Any]:
        count = len(items) if isinstance(items, list) else items.count()
        page = items[self.offset : self.offset + self.limit]
        return {"items": [shown(item) for item in page], "count": count}
