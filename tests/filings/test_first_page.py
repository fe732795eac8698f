"""A carrier's first page leads with what is due and the figure in force."""

import pytest

from audits import thread
from tests import make
from tests.helpers import page_text, work
from tests.ledger import acts


@pytest.mark.parametrize("count", [1, 4])
def test_charts_are_on_the_accounts_page_alone(count, account, filer, as_user, travel):
    others = [make.account(account.tariff, account.carrier) for _ in range(count - 1)]
    for one in (account, *others):
        make.filing(one, 40)
        make.piu(one, 65)
    work()
    travel("2026-11-02 09:00")
    first, own = (as_user(filer).get(one.get_absolute_url()) for one in (account.carrier, account))
    assert (first.text.count("<svg"), own.text.count("<svg")) == (0, 2)
    assert (page_text(first).count("46%"), page_text(first).count("PIU: 65%")) == (count, count)


def test_one_account_is_offered_each_filing_once(account, filer, as_user):
    def shown():
        return page_text(as_user(filer).get(account.carrier.get_absolute_url()))

    assert shown().count("File PVUC") == 1
    make.filing(account, 40)
    assert ("Amend" in shown(), "Latest letter" in shown()) == (True, True)


def test_only_the_side_that_must_act_reads_your_turn(account, filer, staff, as_user, travel):
    make.filing(account, 40)
    request, auditor = acts.ask(account, staff), make.person("auditor")

    def whose_turn():
        pages = (account.carrier.get_absolute_url(), request.get_absolute_url())
        return [
            ["your turn" in as_user(user).get(page).text.lower() for page in pages]
            for user in (filer, staff, auditor)
        ]

    yes, no = [True, True], [False, False]
    assert whose_turn() == [yes, no, no]
    travel("2026-11-20 09:00")
    assert "Your turn, overdue" in as_user(filer).get(account.carrier.get_absolute_url()).text
    thread.reply(request, "Attached.", by=filer, evidence=[make.document(account.carrier)])
    assert whose_turn() == [no, yes, no]


def test_open_requests_stand_out_only_for_the_side_that_must_act(account, filer, staff, as_user):
    make.filing(account, 40)
    acts.ask(account, staff)
    pages = [as_user(user).get(account.carrier.get_absolute_url()) for user in (filer, staff)]
    assert ["panel attention" in page.text for page in pages] == [True, False]


def test_a_deadline_is_stated_once_above_the_filings_that_share_it(account, filer, as_user, travel):
    new, last = (make.account(account.tariff, account.carrier) for _ in range(2))
    make.filing(account, 40)
    make.filing(last, 40)
    travel("2027-01-04 09:00")
    text = page_text(as_user(filer).get(account.carrier.get_absolute_url()))
    assert text.count("Due by the end of January 16, 2027") == 2
    before, after = text.split("If you do not file, the last factor carries forward.")
    rows = [f"PVUC for {one} (Ohio" for one in (account, new, last)]
    assert [(row in before, row in after) for row in rows] == [
        *((False, True), (True, False), (False, True))
    ]


def test_a_piu_that_nobody_asked_for_is_not_called_due(account, filer, as_user):
    make.filing(account, 40)
    text = page_text(as_user(filer).get(account.carrier.get_absolute_url()))
    assert "No filing is due" in text
    assert "PIU for Q3 2026 Optional, until October 16, 2026" in text
