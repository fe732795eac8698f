from datetime import date

from django.urls import reverse

from factors.filings.models import Filing
from factors.tariffs.models import Account, Agreement
from portal.records.models import Event, Letter, Mail
from tests import make
from tests.filings.flow import Flow
from tests.helpers import exported, letter_text, page_text, post_with_reason


def url(name, account):
    return reverse(name, args=[account.carrier.slug, account.pk])


def test_staff_add_a_carrier_and_an_account_whose_codes_fit_the_tariff(account, staff, as_user):
    client = as_user(staff)
    client.post("/new-carrier/", {"name": "Elm Voice"})
    data = {
        "number": "E-1",
        "tariff": account.tariff.pk,
        "bill_day": 5,
        "service_start": "2026-01-01",
    }
    refused = client.post("/carriers/elm-voice/accounts/new/", data)
    assert "one account per CIC or OCN" in refused.context["form"].errors["cic"][0]
    client.post("/carriers/elm-voice/accounts/new/", data | {"ocn": "12a3"})
    assert Account.objects.get(number="E-1").ocn == "12A3"


def test_a_change_to_an_account_is_logged_with_both_values(account, staff, as_user):
    data = {"number": account.number, "acna": account.acna, "cic": account.cic}
    as_user(staff).post(
        url("edit_account", account), data | {"bill_day": 9, "service_start": "2011-06-01"}
    )
    assert Event.objects.last().summary.endswith("Bill day from “1” to “9”")


def test_a_code_can_pass_to_a_new_account_once_service_has_ended(account):
    make.account(account.tariff, cic="9999", service_end=date(2019, 12, 31))
    assert make.account(account.tariff, cic="9999", service_start=date(2020, 1, 1)).pk


def test_only_carriers_whose_pvu_moves_are_told_of_a_company_factor(account, filer, staff, as_user):
    second = make.account(account.tariff, account.carrier)
    unmoved = make.account(account.tariff)
    make.person("filer", unmoved.carrier)
    make.filing(unmoved, 100)
    data = {"percent": "20", "effective_on": "2026-12-01", "direction": "both"}
    page = as_user(staff).post(
        reverse("add_company_factor", args=[account.tariff.slug]),
        data | {"upload": make.upload("our-477.txt", b"Made up")},
        follow=True,
    )
    assert "moves the PVU of 2 accounts" in page_text(page)
    assert "our-477.txt" in page_text(page)
    mail = Mail.objects.get()
    assert mail.to == filer.email
    for moved in (account, second):
        assert f"{moved} (Ohio), from December 1, 2026: 10% becomes 20%" in mail.body


def test_an_agreement_fixes_the_pvu_until_it_ends(account, filer, staff, as_user):
    client = as_user(staff)
    terms = {
        "reference": "MSA-7",
        "percent": "62.5",
        "direction": "both",
        "starts_on": "2026-01-01",
    }
    post_with_reason(
        client, url("add_agreement", account), terms | {"upload": make.upload("msa.txt", b"Terms")}
    )
    row = exported("2026-06-01", account.number)
    assert list(row.values())[5:] == [
        "",
        "",
        "62.5",
        "62.5",
        "",
        "agreement",
        "2026-01-01",
        "MSA-7",
    ]
    assert "already covers" in page_text(client.post(url("add_agreement", account), terms))

    arguments = [account.carrier.slug, Agreement.objects.get().pk]
    assert as_user(filer).get(reverse("agreement_document", args=arguments)).getvalue() == b"Terms"
    post_with_reason(client, reverse("agreement_end", args=arguments), {"ends_on": "2026-05-31"})
    assert exported("2026-06-01", account.number)["source"] == "default"


def test_a_piu_is_filed_in_the_same_flow_and_gets_its_own_letter(account, filer, as_user):
    flow = Flow(as_user(filer), account, factor="piu")
    flow.send("evidence", way="document", document=make.upload("study.txt", b"Made up"))
    flow.send("factor", percent="65")
    flow.certify()
    row = exported("2026-11-01", account.number)
    assert (row["piu"], row["source"]) == ("65", "default")
    assert "accepted your PIU of 65%" in letter_text(Letter.objects.get())


def test_a_mailed_filing_goes_by_its_true_date_and_keeps_its_scan(account, staff, as_user, travel):
    make.filing(account, 40)
    travel("2027-02-10")
    client, address = as_user(staff), url("record_filing", account)
    data = {
        "slot": "pvu both",
        "percent": "42",
        "certifier_name": "Test Signer",
        "certifier_title": "Controller",
        "piu_unchanged": "on",
        "key": "k",
    }
    scan = make.upload("scan.txt", b"Made up")
    form = client.post(address, data | {"received_on": "2027-03-01", "uploads": scan}).context[
        "form"
    ]
    assert set(form.errors) == {"received_on"}
    again = data | {"received_on": "2027-01-15", "evidence": form["evidence"].value()}
    post_with_reason(client, address, again)
    page = client.post(address, again, follow=True)
    filing = Filing.objects.get(percent=42)
    assert (filing.status, filing.effective_on) == ("accepted", date(2027, 2, 1))
    assert "Entered by staff" in page_text(page)
    assert "January 15, 2027, outside the portal" in letter_text(Letter.objects.last())
