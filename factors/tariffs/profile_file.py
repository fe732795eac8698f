"""A tariff profile as a JSON file: the form of the templates, and of export and import."""

import json
from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple
from unicodedata import normalize

from django.core.exceptions import ValidationError
from django.core.serializers.json import DjangoJSONEncoder
from django.db import models

from factors.rules.revision import DECLARED
from factors.tariffs.models import Revision, Tariff
from factors.tariffs.models.tariff import SETTINGS
from portal import wording
from portal.errors import Refusal
from portal.fields import plausible_date
from portal.tables import text
from portal.tables.faults import BadTable

FORMAT = "pvu-portal-tariff/1"
# A file names its company only as the issuer, since it may be for another portal.
PROFILE_FIELDS = [
    field.name
    for field in Tariff._meta.fields
    if field.editable and not (field.primary_key or field.is_relation)
]
REVISION_FIELDS = [*SETTINGS, "note", "assumed"]
DEFAULTS = {name: setting.default for name, setting in DECLARED.items() if name != "starts_on"}
# A file holds these only where they are set.
OPTIONAL = tuple(name for name, setting in DECLARED.items() if setting.is_optional)
# A file may mark a setting as assumed by its name or by its mark.
_MARKS = {key: one.mark for one in DECLARED.values() for key in (one.name, one.mark)}


class Profile(NamedTuple):
    """A tariff and its revisions, not yet saved."""

    tariff: Tariff
    revisions: list[Revision]
    about: str = ""
    services: Sequence[str] = ()


def dump(tariff: Tariff) -> bytes:
    content = {"format": FORMAT} | {name: getattr(tariff, name) for name in PROFILE_FIELDS}
    content["revisions"] = [
        {
            name: getattr(revision, name)
            for name in REVISION_FIELDS
            if name not in OPTIONAL or getattr(revision, name) != DEFAULTS[name]
        }
        for revision in tariff.revisions.all()
    ]
    if services := [service.name for service in tariff.services.not_void()]:
        content["services"] = services
    return json.dumps(content, cls=DjangoJSONEncoder, indent=2, ensure_ascii=False).encode() + b"\n"


def parse(content: bytes) -> Profile:
    try:
        data = json.loads(text.decode(content, []), parse_float=_number, parse_constant=str)
    except json.JSONDecodeError as error:
        raise Refusal(f"This is not a profile file: line {error.lineno} is not JSON.") from error
    except (BadTable, RecursionError) as error:
        raise Refusal("This is not a profile file, which is JSON text.") from error
    if not isinstance(data, dict) or data.pop("format", None) != FORMAT:
        raise Refusal(f"This is not a profile file: its format is not “{FORMAT}”.")
    about, revisions = data.pop("about", ""), data.pop("revisions", None)
    if not isinstance(revisions, list) or not revisions:
        raise Refusal("The file has no list of revisions.")
    services = data.pop("services", [])
    if not isinstance(services, list) or not all(isinstance(name, str) for name in services):
        raise Refusal("The profile, services: this must be a list of names.")
    return Profile(
        Tariff(**_values(Tariff, data, PROFILE_FIELDS, "The profile")),
        [_revision(item, f"Revision {number}") for number, item in enumerate(revisions, start=1)],
        str(about),
        services,
    )


def _number(written: str) -> str:
    """As text, so that a field for whole numbers refuses 15.5 instead of cutting it."""
    return written.removesuffix(".0")


def _revision(data: Any, place: str) -> Revision:
    """One revision from the file.

    A setting that the file leaves out takes its default, and is marked as assumed.
    """
    if not isinstance(data, dict) or not data.get("starts_on"):
        raise Refusal(f"{place} has no starts_on date.")
    values = _values(Revision, data, REVISION_FIELDS, place)
    assumed = values.get("assumed", [])
    if not isinstance(assumed, list) or any(str(name) not in _MARKS for name in assumed):
        raise Refusal(f"{place}, assumed: this must be a list of the names of settings.")
    said = {*data, *OPTIONAL}
    omitted = [name for name, value in DEFAULTS.items() if name not in said and value is not None]
    marks = sorted({_MARKS[name] for name in (*assumed, *omitted)})
    return Revision(**DEFAULTS | values | {"assumed": marks})


def _values(
    model: type[models.Model], data: dict[str, Any], known: list[str], place: str
) -> dict[str, Any]:
    if unknown := [name for name in data if name not in known]:
        raise Refusal(f"{place} has unknown settings: {wording.listed(unknown)}.")
    values = {}
    for name, value in data.items():
        field = model._meta.get_field(name)
        assert isinstance(field, models.Field)
        try:
            if isinstance(value, bool) and not isinstance(field, models.BooleanField):
                raise TypeError
            tidied = normalize("NFC", value.strip()) if isinstance(value, str) else value
            values[name] = field.clean(tidied, None)
            if isinstance(values[name], date):
                plausible_date(values[name])
        except ValidationError as error:
            raise Refusal(f"{place}, {name}: {' '.join(error.messages)}") from error
        except TypeError as error:
            raise Refusal(f"{place}, {name}: {value} is the wrong kind of value.") from error
        if values[name] is None and not field.null:
            raise Refusal(f"{place}, {name}: this needs a value.")
    return values
