"""A column for each setting that `Rules` declares."""

from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from django.db import models

from factors.rules.other_factors import Names
from factors.rules.revision import DECLARED, Rules
from factors.rules.setting import Setting
from factors.tariffs.models.fields import NamesField, between, percent_field, term_field

if TYPE_CHECKING:  # A type checker cannot see the columns, so it is shown their declarations.
    _Declared = Rules
else:
    _Declared = object


class StoredSettings(models.Model, _Declared):
    class Meta:
        abstract = True


def _column(setting: Setting) -> "models.Field[Any, Any]":
    # Django makes this label by itself, and would take it for a change if it were given.
    label = None if setting.label == setting.name.replace("_", " ") else setting.label
    options: dict[str, Any] = {"help_text": setting.help}
    if setting.kind is Names:
        return NamesField(label, blank=True, default=Names, **options)
    if setting.may_be_empty:
        options |= {"null": True, "blank": True}
    elif setting.is_optional:
        # A term goes into a migration as its plain value.
        options["default"] = setting.kind(setting.default)

    if setting.choices:
        return term_field(setting.choices, label, **options)
    if setting.kind is str:
        return models.CharField(label, max_length=setting.limits[1], **options)
    if setting.kind is bool:
        return models.BooleanField(label, **options)
    if setting.kind is int:
        limits = between(*setting.limits)
        return models.PositiveSmallIntegerField(label, validators=limits, **options)
    if setting.kind is Decimal:
        return percent_field(label, **options)
    if setting.kind is date:
        return models.DateField(label, **options)
    raise TypeError(f"No column can hold the setting {setting.name}.")


for _name, _setting in DECLARED.items():
    _column(_setting).contribute_to_class(StoredSettings, _name)
