from datetime import UTC, datetime
from decimal import Decimal
from typing import Annotated, Any

from ninja import Schema
from pydantic import AwareDatetime, BaseModel, ConfigDict, Field, PlainSerializer, WithJsonSchema

from portal import wording

# PostgreSQL cannot store a NUL.
NO_NUL = r"^[^\x00]*$"
Name = Annotated[str, Field(max_length=150, pattern=NO_NUL)]
Text = Annotated[str, Field(max_length=4000, pattern=NO_NUL)]
Id = Annotated[int, Field(ge=1, le=2**53)]
Moment = Annotated[AwareDatetime, Field(ge=datetime(1900, 1, 1, tzinfo=UTC))]
Figure = Annotated[
    Decimal,
    PlainSerializer(wording.plain, return_type=str),
    WithJsonSchema({"type": "string", "examples": ["37.69"]}),
]


class Input(BaseModel):
    """A misspelled field is an error, not a default."""

    model_config = ConfigDict(extra="forbid")


class Problem(Schema):
    detail: str


class FieldProblem(Schema):
    loc: list[str | int]
    msg: str
    type: str


class BadInput(Schema):
    detail: list[FieldProblem]


ERRORS: dict[Any, Any] = {frozenset({400, 401, 403, 404, 409, 429}): Problem, 422: BadInput}
