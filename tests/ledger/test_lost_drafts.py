"""A void says beforehand which drafts it deletes."""

from factors.filings import drafts
from factors.filings.models import Draft
from factors.tariffs.models import Account
from tests.editing.tabs import Tab
from tests.ledger import acts


def test_voiding_an_import_of_accounts_names_their_drafts(account, staff, as_user):
    row = f"IMP-1,New Carrier,{account.tariff.slug},0777,1"
    made = acts.imported("accounts", "account,carrier,tariff,cic,bill_day", row)
    for one in (account, Account.objects.get(number="IMP-1")):
        drafts.remember(drafts.open_draft(one, "pvu", "both"), {"percent": "50"})
    assert "deletes the draft for IMP-1." in Tab(as_user(staff), f"/void/{made.reference}/").text
    acts.void(made)
    assert [draft.account for draft in Draft.objects.all()] == [account]
