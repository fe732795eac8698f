from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.text import capfirst

from factors.rules.other_factors import Names
from factors.rules.revision import settings_of
from factors.rules.setting import Setting, Topic
from factors.tariffs import _answers, revisions
from factors.tariffs.models import Revision
from factors.tariffs.models.fields import NamesFormField
from portal.fields import DateField, PercentField
from portal.forms import EditForm

UNSAID = "My tariff does not say"


class QuestionsForm(EditForm, forms.Form):
    """One topic's questions."""

    def __init__(self, revision: Revision, topic: Topic, **options: Any) -> None:
        self._revision, self._settings = revision, settings_of(topic)
        super().__init__(initial=_answers.given_in(revision, self._settings), **options)
        for setting in self._settings:
            self.fields[setting.name] = _question(setting, _answers.if_unsaid(revision, setting))

    def stored(self) -> Mapping[str, Any]:
        return _answers.given_in(Revision.objects.get(pk=self._revision.pk), self._settings)


def _question(setting: Setting, if_unsaid: Any) -> forms.Field:
    options: dict[str, Any] = {"label": setting.question, "required": False}
    assumed = "" if if_unsaid in (None, ()) else f" (assume: {setting.shown(if_unsaid)})"
    if setting.choices or setting.kind is bool:
        values = setting.choices or (True, False)
        by_text = {str(value): value for value in values}
        choices = {text: setting.shown(value) for text, value in by_text.items()}
        return forms.TypedChoiceField(
            choices=choices | {"": UNSAID + assumed},
            coerce=by_text.get,
            empty_value=None,
            widget=forms.RadioSelect,
            help_text=setting.help,
            **options,
        )
    options["help_text"] = f"{setting.help} Empty means “{UNSAID}”{assumed}.".strip()
    lowest, highest = setting.limits
    if setting.kind is date:
        return DateField(**options)
    if setting.kind is Names:
        return NamesFormField(empty_value=None, **options)
    if setting.kind is Decimal:
        return PercentField(**options)
    if setting.kind is int:
        return forms.IntegerField(min_value=lowest, max_value=highest, **options)
    return forms.CharField(max_length=highest, empty_value=None, **options)


class ConfirmForm(forms.Form):
    names = forms.MultipleChoiceField(
        label="My tariff says so",
        widget=forms.CheckboxSelectMultiple,
        error_messages={"required": "Tick each setting that your tariff gives."},
    )

    def __init__(self, revision: Revision, **options: Any) -> None:
        super().__init__(**options)
        self.fields["names"].choices = {  # type: ignore[attr-defined]
            one.name: f"{capfirst(one.label)}: {one.shown(getattr(revision, one.name))}"
            for one in revisions.assumptions(revision)
        }
