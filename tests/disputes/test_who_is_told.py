"""What a dispute's forms say beforehand about who will hear of it."""

import pytest
from django.urls import reverse

from audits import disputes
from factors.tariffs.models import Contact
from tests.helpers import page_text


@pytest.fixture(autouse=True)
def mail_server(settings):
    settings.HAS_MAIL_SERVER = True


@pytest.fixture(
    params=[
        "statement_dispute",
        "record_claim",
        "dispute_settlement",
        "dispute_withdrawal",
        "dispute_due",
    ]
)
def form_text(request, statement, staff, as_user):
    """Gives the text of one of the forms, as staff see it."""
    record = statement
    if request.param.startswith("dispute_"):
        record = disputes.raise_claim(statement, disputes.Claim("CLM-1"), reason="", by=staff)
    url = reverse(request.param, args=[statement.carrier.slug, record.reference])
    return lambda: page_text(as_user(staff).get(url))


def test_staff_are_warned_that_a_carrier_has_no_address(form_text, account):
    text = form_text()
    assert "is told" not in text
    assert f"Nobody at {account.carrier} has a sign-in or an address, so no mail will" in text


def test_a_carrier_with_a_contact_is_told(form_text, account):
    Contact.objects.create(carrier=account.carrier, email="billing@a.example")
    assert f"{account.carrier} is told by mail." in form_text()


def test_no_mail_is_promised_without_a_mail_server(form_text, filer, settings):
    settings.HAS_MAIL_SERVER = False
    text = form_text()
    assert "is told" not in text
    assert "There is no mail server, so nothing will be sent." in text


@pytest.mark.parametrize("has_mail_server", [True, False])
def test_what_a_carrier_is_promised(claim, filer, as_user, settings, has_mail_server):
    settings.HAS_MAIL_SERVER = has_mail_server
    url = reverse("dispute_withdrawal", args=[claim.carrier.slug, claim.reference])
    text = page_text(as_user(filer).get(url))
    assert ("The Company is told by mail." in text) == has_mail_server
    assert ("There is no mail server" in text) != has_mail_server
