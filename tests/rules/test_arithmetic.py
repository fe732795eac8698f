from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from factors.rules.arithmetic import combine, shown_work
from factors.rules.in_force import CompanyEntry, History, factor_in_force
from factors.rules.revision import Rules
from factors.tariffs import templates

PLAIN = Rules(date(2012, 1, 1), facility_pvu=True)
CALL_DETAIL = replace(PLAIN, method="call-detail")
percents = st.decimals(0, 100, places=2)


def rules_of(template, revision=0, method="factor"):
    return replace(templates.load(template).revisions[revision].rules, method=method)


@pytest.mark.parametrize(
    ("rules", "customer", "company", "usage", "facility"),
    [
        pytest.param(rules_of("att-ohio"), 40, 10, 46, 46, id="att-ohio C.3.a"),
        pytest.param(rules_of("att-ohio", 0, "call-detail"), 40, 10, 36, 46, id="att-ohio C.3.b"),
        pytest.param(rules_of("mettel"), 40, 10, 46, 0, id="mettel 1"),
        pytest.param(rules_of("mettel"), 0, 10, 10, 0, id="mettel 2"),
        pytest.param(rules_of("mettel"), 100, 37, 100, 0, id="mettel 3"),
        pytest.param(rules_of("broadwing"), 40, 10, 46, 0, id="broadwing 1"),
        pytest.param(rules_of("broadwing"), 0, 10, 10, 0, id="broadwing 2"),
        pytest.param(rules_of("broadwing"), 100, 37, 100, 0, id="broadwing 3"),
        pytest.param(rules_of("teleport", 1), 40, 10, 46, 46, id="teleport C.3.a"),
        pytest.param(rules_of("teleport", 1, "call-detail"), 40, 10, 36, 46, id="teleport C.3.b"),
    ],
)
def test_the_tariffs_worked_examples(rules, customer, company, usage, facility):
    assert combine(Decimal(customer), Decimal(company), rules) == (usage, facility)


@pytest.mark.parametrize("template", templates.names())
def test_with_nothing_filed_the_pvu_is_the_companys_factor(template):
    rules = rules_of(template)
    history = History([rules], company=[CompanyEntry("both", Decimal(10), date(2012, 1, 1))])
    assert factor_in_force(history, "terminating", rules.starts_on).usage_pvu == 10


def test_the_result_stays_exact_unless_the_profile_rounds_half_up():
    rounding = replace(PLAIN, round_pvu=True)
    assert combine(Decimal(33), Decimal(7), PLAIN).usage == Decimal("37.69")
    assert combine(Decimal(25), Decimal(10), rounding) == (33, 33)


def test_the_work_is_shown_in_the_tariffs_own_labels():
    [step] = shown_work(Decimal("40.00"), Decimal(10), rules_of("broadwing"))
    assert step == ("PVU", "PVU-A + PVU-B × (100% − PVU-A)", "40% + 10% × (100% − 40%)", 46)


@given(percents, percents)
def test_the_factor_method_is_exactly_the_share_that_is_not_tdm_at_both_ends(customer, company):
    both_tdm = (1 - Fraction(customer) / 100) * (1 - Fraction(company) / 100)
    assert Fraction(combine(customer, company, PLAIN).usage) == 100 * (1 - both_tdm)


@given(percents, percents)
def test_the_call_detail_method_leaves_out_exactly_the_companys_share(customer, company):
    pvu = combine(customer, company, CALL_DETAIL)
    assert pvu.usage + company == pvu.facility == combine(customer, company, PLAIN).usage


@given(percents, percents, percents)
def test_a_higher_factor_never_lowers_the_pvu(first, second, company):
    low, high = sorted([first, second])
    for rules in (PLAIN, CALL_DETAIL, replace(PLAIN, round_pvu=True)):
        assert 0 <= combine(low, company, rules).usage <= combine(high, company, rules).usage <= 100
