"""A revision's rules as sentences, each marked if it rests on an assumed setting."""

from collections.abc import Collection, Iterator
from decimal import Decimal
from typing import NamedTuple

from factors.rules.arithmetic import Step, shown_work
from factors.rules.revision import DECLARED, Rules, settings_of
from factors.rules.setting import Setting, Topic
from portal.additions import released

EXAMPLE_CUSTOMER, EXAMPLE_COMPANY = Decimal(40), Decimal(10)


class Sentence(NamedTuple):
    text: str
    is_assumed: bool
    # It is the portal's own rule, which no setting changes.
    is_fixed: bool = False


def sentences(rules: Rules, assumed: Collection[str]) -> dict[str, list[Sentence]]:
    return {
        _title(topic, rules): [
            one for setting in settings_of(topic) for one in _of(setting, rules, assumed)
        ]
        for topic in Topic
    }


def _title(topic: Topic, rules: Rules) -> str:
    return "The PIU" if topic == Topic.PIU and not rules.other_factors else topic.value


def example(
    rules: Rules, customer: Decimal = EXAMPLE_CUSTOMER, company: Decimal = EXAMPLE_COMPANY
) -> list[Step]:
    return shown_work(customer, company, rules)


def _of(setting: Setting, rules: Rules, assumed: Collection[str]) -> Iterator[Sentence]:
    covered = (one for one in DECLARED.values() if setting.name in (one.name, one.said_with))
    is_assumed = any(one.mark in assumed for one in covered)
    is_default = getattr(rules, setting.name) == setting.default
    is_left_out = setting.is_quiet and is_default and not is_assumed
    if setting.says and not is_left_out and (text := setting.says(rules)):
        yield Sentence(text, is_assumed)
    if setting.always and (text := setting.always(rules)):
        yield Sentence(text, is_assumed=False, is_fixed=True)


__getattr__ = released.names_of(__name__)
