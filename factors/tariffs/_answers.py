"""A revision's settings as answers to questions. None means that the tariff does not say."""

from collections.abc import Iterable, Mapping
from typing import Any

from factors.rules.revision import DECLARED
from factors.rules.setting import Setting
from factors.tariffs.models import Revision


def given_in(revision: Revision, settings: Iterable[Setting]) -> dict[str, Any]:
    return {
        one.name: None if one.mark in revision.assumed else getattr(revision, one.name)
        for one in settings
    }


def if_unsaid(revision: Revision, setting: Setting) -> Any:
    """A setting's value where the tariff is silent: its default.

    A value that is already assumed stays, and so does that of a setting with no default.
    """
    has_default = setting.may_be_empty or setting.default is not None
    if has_default and setting.mark not in revision.assumed:
        return setting.default
    return getattr(revision, setting.name)


def apply(answers: Mapping[str, Any], revision: Revision) -> None:
    """Put the answers into the revision, without saving it.

    Only what the tariff does not say is left marked as assumed.
    """
    marks = set(revision.assumed)
    for name, answer in answers.items():
        setting = DECLARED[name]
        value = if_unsaid(revision, setting) if answer is None else answer
        setattr(revision, name, value)
        if answer is None and value not in (None, ()):
            marks.add(setting.mark)
        else:
            marks.discard(setting.mark)
    revision.assumed = sorted(marks)
