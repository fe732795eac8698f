"""A batch's page, with its zip of letters, can be found again from any of its filings."""

from django.urls import reverse

from factors.filings.models import Filing
from portal.records.models import Letter
from tests import make


def batch_url(account, batch):
    return reverse("batch", args=[account.carrier.slug, batch])


def test_a_filing_links_to_those_certified_with_it(account, filer, as_user):
    filing, url = make.filing(account, batch="b"), batch_url(account, "b")
    assert url in as_user(filer).get(filing.get_absolute_url()).text
    assert list(as_user(filer).get(url).context["page"]) == [filing]


def test_one_that_was_filed_alone_does_not(account, filer, as_user):
    assert "/batches/" not in as_user(filer).get(make.filing(account).get_absolute_url()).text


def test_a_filing_links_to_those_decided_with_it(account, staff, as_user, travel):
    accounts = [account, make.account(account.tariff, account.carrier)]
    for day in ("2026-10-05", "2027-01-25"):
        travel(day)
        late = [make.filing(one) for one in accounts]
    data = {"action": "accept", "filing": [one.reference for one in late]}
    as_user(staff).post(reverse("decide_together"), data)
    assert not Filing.objects.pending().exists()
    url = batch_url(account, Letter.objects.filter(kind="decisions").first().batch)
    assert url in as_user(staff).get(late[0].get_absolute_url()).text
