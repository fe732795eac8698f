import pytest
from django.core.management import CommandError
from django.urls import reverse

from factors.billing import bills, layouts
from factors.billing.export import FactorRow
from factors.billing.models import SavedLayout
from factors.rules.other_factors import Names
from factors.tariffs import revisions
from factors.tariffs.models import Account, Contact
from portal.records.models import Mail
from tests import make
from tests.helpers import command, post_with_reason, records
from tests.ledger import acts
from tests.other_factors.conftest import exported_plus, past_plu, plu, revise, tariff_with


def applied(account, **query):
    return reverse("applied", args=[account.carrier.slug, account.pk], query=query)


def test_its_column_is_named_in_any_case_and_is_not_among_the_usual(account):
    plu(account, 0, direction="originating")
    make.account(make.tariff())
    columns = "direction,FACTOR:plu,factor: Plu=Local,piu"
    rows = records(command("export_factors", "--on", "2026-11-01", "--columns", columns))
    assert rows[0] == {"direction": "originating", "FACTOR:plu": "0", "Local": "0", "piu": "60"}
    assert [row["Local"] for row in rows[1:]] == ["", "", ""]
    assert tuple(records(acts.export("2026-11-01"))[0]) == FactorRow._fields


@pytest.mark.parametrize("column", ["factor:PLF", "factor:piu", "factor:"])
def test_a_column_that_no_profile_has_is_refused(account, column):
    with pytest.raises(CommandError, match=r"No profile has the other factor .* Use factor:PLU\."):
        command("export_factors", "--on", "2026-11-01", "--columns", column)


def test_a_saved_layout_outlives_the_edit_that_drops_it(account, see):
    assert "factor:PLU" in see(reverse("new_layout"))
    saved = layouts.save(SavedLayout(name="CABS", columns="account\nfactor:PLU=LOCAL"), by=None)
    revision = account.tariff.revisions.get()
    revision.other_factors = Names()
    revisions.save(revision, by=None)
    assert "account LOCAL" in see(reverse("billing", query={"layout": saved.pk}))
    assert "factor:PLU" not in see(reverse("new_layout"))


def test_the_export_for_a_bill_goes_by_the_bills_date(db, in_window):
    account = make.account(tariff_with(bill_uses="bill_date"))
    filing = plu(account, 30)
    day = filing.received_on
    assert exported_plus(day) == ["", ""]
    assert exported_plus(day, "--for-bill") == ["30", "30"]
    [note] = bills.notes(Account.objects.all(), day, None, for_bill=False)
    assert f"uses other figures for {account}" in note


def test_the_page_of_factors_shows_each_direction_that_differs(account, see):
    plu(account, 30), plu(account, 35, direction="terminating")
    shown = see(reverse("billing", query={"on": "2026-11-01"}))
    assert "PIU Other factors Source" in shown
    assert shown.index("Originating") < shown.index("PLU 30%") < shown.index("PLU 35%")


def test_changes_lists_an_account_of_which_only_it_moves(account, see):
    plu(account, 30)
    days = {"since": "2026-10-01", "on": "2026-11-01"}
    assert "PLU: — → 30%" in see(reverse("changes", query=days))
    rows = records(command("export_factors", "--since", days["since"], "--on", days["on"]))
    assert [row["account"] for row in rows] == [account.number] * 2


def test_a_void_is_a_correction_and_leaves_what_was_known(account, staff, as_user, travel, see):
    Contact.objects.create(carrier=account.carrier, name="Pat", email="pat@x.example")
    filing = plu(account, 30)
    travel("2026-11-05 09:00")
    then = acts.now()
    url = reverse("void_record", args=[filing.reference])
    post_with_reason(as_user(staff), url, {"reason": "Another carrier's."})

    moved = "November 1, 2026 to November 5, 2026: PLU 30% becomes none"
    assert moved in Mail.objects.filter(to="pat@x.example").latest("pk").body
    assert exported_plus("2026-11-01") == ["", ""]
    assert exported_plus("2026-11-01", "--as-known", then) == ["30", "30"]
    [reason] = {row["reason"] for row in acts.corrections(then)}
    assert reason.endswith("Another carrier's. (PLU 30% becomes none)")
    assert "PLU 30% becomes none" in see(reverse("corrections"))
    assert "PLU 30%" in see(reverse("billing", query={"on": "2026-11-01", "as_known": then}))
    shown = see(applied(account, on="2026-11-01", as_known=then))
    assert "The answer has changed since" in shown
    assert shown.index(f"PLU 30%, by {filing}") < shown.index("PLU None on file")


def test_being_asked_for_it_since_does_not_change_an_answer(db, in_window, see):
    account, then = make.account(make.tariff()), acts.now()
    revise(account.tariff, "2026-07-01", "PLU")
    assert "This is also what was known" in see(applied(account, as_known=then))
    past_plu(account, 30, "2026-07-10")
    assert exported_plus("2026-09-01", "--as-known", then) == ["", ""]


def test_the_look_up_gives_the_figure_on_the_bill(db, in_window, see):
    account = make.account(tariff_with(bill_uses="bill_date"))
    filing = plu(account, 30)
    assert f"The PLU is 30%, by {filing}." in see(applied(account, on="2026-10-01"))
