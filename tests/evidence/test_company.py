from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from audits import answers, outcomes, retention
from audits.models import Verdict
from audits.reminders import send_due
from factors.evidence import company, library, mapping
from factors.evidence.calls import layouts
from factors.evidence.models import Evidence
from factors.tariffs.models import CompanyFactor
from portal.errors import Refusal
from portal.records.models import Mail
from tests import make
from tests.evidence.test_calls import HEADER, call
from tests.helpers import in_force, page_text, post_with_reason, work
from tests.ledger import acts


@pytest.fixture
def account(db, in_window):
    return make.account(make.tariff(company=10, askers="either"))


def set_from(client, evidence, day="2026-11-01"):
    url = f"{reverse('company_factors_from')}?evidence={evidence.pk}"
    offered = {field.name: field.value() for field in client.get(url).context["form"]}
    return post_with_reason(client, url, offered | {"effective_on": day})


def test_one_file_sets_every_state_that_it_has_and_each_carrier_is_told_once(
    account, filer, staff, as_user
):
    west, south = (make.account(make.tariff(state=s), account.carrier) for s in ("CA", "TX"))
    upload = {"way": "form477", "as_of": "2026-06-30", "uploads": make.upload("form477.csv")}
    as_user(staff).post(reverse("company_evidence_list"), upload)
    set_from(as_user(staff), Evidence.objects.get())
    assert [in_force(one, "2026-11-01").company for one in (account, west, south)] == [40, 75, 0]
    assert Mail.objects.count() == 1


def test_a_backdated_one_is_shown_first(account, staff, as_user):
    url = f"{reverse('company_factors_from')}?evidence={make.company_counts().pk}"
    data = {f"percent-{account.tariff_id}-both": "40", "effective_on": "2026-07-01"}
    assert "PVU 10% becomes 40%" in page_text(as_user(staff).post(url, data))
    assert CompanyFactor.objects.count() == 1


def test_a_figure_that_one_tariff_refuses_sets_none(account, staff, as_user):
    west = make.tariff(state="CA")
    url = f"{reverse('company_factors_from')}?evidence={make.company_counts().pk}"
    data = {f"percent-{west.pk}-both": "75", f"percent-{account.tariff_id}-both": "40.5"}
    page = as_user(staff).post(url, data | {"effective_on": "2026-11-01"})
    assert "whole numbers" in page_text(page)
    assert CompanyFactor.objects.count() == 1


def test_the_companys_list_of_numbers_is_of_its_own_end(account):
    ours, theirs = "6145550101", "2165550102"
    rows = [
        call(calling=ours, seconds="30"),
        call(calling="6145550199", called=theirs, seconds="70"),
    ]
    content = "\n".join(["start,calling,called,seconds,direction,x", *rows]).encode()
    calls = library.add_file(None, "call-detail", make.upload("c.csv", content), by=None)
    listed = make.upload("n.csv", f"{ours}\n".encode())
    numbers, shape = library.add_file(None, "number-list", listed, by=None), mapping.shape_of(calls)
    mapping.apply(calls, layouts.guess(shape), numbers, shape)
    work()
    assert [one.suggestion for one in company.readings_of(company.usable_files())] == [30]


def calls_of(name, *rows):
    return make.upload(name, "\n".join([HEADER, *rows]).encode())


def read_calls(name, *rows):
    added = library.add_file(None, "call-detail", calls_of(name, *rows), by=None)
    work()
    return Evidence.objects.get(pk=added.pk)


@pytest.mark.parametrize(("measures", "share"), [("covered", 100), ("terminating", 0)])
def test_its_calls_are_measured_in_the_direction_that_the_tariff_gives(
    db, in_window, measures, share
):
    make.tariff("teleport", company_measures=measures)
    rows = [call(seconds="100"), call(seconds="300", direction="terminating", ip="no")]
    [reading] = company.readings_of([read_calls("c.csv", *rows)])
    assert (reading.rules.coverage, reading.suggestion) == ("originating", share)


def test_files_that_overlap_show_the_carrier_the_share_that_staff_saw(
    account, filer, staff, as_user
):
    both = call(start="2026-07-31 23:00:00", seconds="100")
    files = [
        read_calls("july.csv", call(start="2026-07-01 10:00:00", seconds="100", ip="no"), both),
        read_calls("august.csv", both, call(seconds="200", ip="no")),
    ]
    [reading] = company.readings_of(files)
    company.set_factors(files, {reading.field: reading.suggestion}, date(2026, 11, 1), by=staff)
    request = acts.ask(account, filer)
    data = {"text": "Ours.", "company_files": [one.pk for one in files]}
    as_user(staff).post(request.get_absolute_url(), data)
    [[shown]] = answers.shown_by_answers(request, request.items.all()).values()
    assert shown.percent == reading.suggestion == 25


def test_calls_that_staff_upload_in_an_answer_are_not_read_as_the_carriers(
    account, filer, staff, as_user
):
    request = acts.ask(account, filer)
    data = {"text": "Ours.", "uploads": calls_of("c.csv", call()), "kind": "call-detail"}
    as_user(staff).post(request.get_absolute_url(), data)
    assert request.messages.last().evidence.get().kind == "document"


@pytest.fixture
def supported(account, staff, as_user):
    counts = make.company_counts()
    set_from(as_user(staff), counts)
    return counts


def test_the_file_stays_with_the_factor_and_no_carrier_learns_of_it(
    supported, account, filer, staff, as_user
):
    assert "form477.csv" in page_text(as_user(staff).get(account.tariff.get_absolute_url()))
    client, home = as_user(filer), account.carrier.get_absolute_url()
    pages = [f"{account.get_absolute_url()}applied/?on=2026-11-01", f"{home}evidence/"]
    pages += [
        reverse("events", args=[account.carrier.slug]),
        acts.ask(account, filer).get_absolute_url(),
    ]
    assert [page for page in pages if "form477" in page_text(client.get(page))] == []
    assert client.get(f"{home}evidence/{supported.pk}/file/").status_code == 404


def test_a_file_behind_a_factor_cannot_be_read_another_way(supported):
    supported.refresh_from_db()
    with pytest.raises(Refusal, match="its reading cannot change"):
        mapping.apply_to_table(supported, {"tract": 0}, mapping.sample_of(supported))


def test_a_carriers_file_cannot_stand_behind_the_companys_factor(account):
    files = [make.company_counts(), make.counts(account, 40)]
    percents = {f"percent-{account.tariff_id}-both": Decimal(40)}
    with pytest.raises(Refusal, match="is not the Company's"):
        company.set_factors(files, percents, date(2026, 11, 1), by=None)


def test_a_carriers_file_is_not_among_the_companys_pages(account, staff, as_user):
    files = (make.company_counts(), make.document(account.carrier))
    pages = (as_user(staff).get(reverse("company_evidence_file", args=[one.pk])) for one in files)
    assert [page.status_code for page in pages] == [200, 404]


def test_a_carrier_that_answers_cannot_attach_it(supported, account, filer, staff, as_user):
    request = acts.ask(account, staff)
    data = {"text": "Theirs.", "company_files": supported.pk}
    as_user(filer).post(request.get_absolute_url(), data)
    sent = request.messages.last()
    assert (sent.text, list(sent.evidence.all())) == ("Theirs.", [])


@pytest.fixture
def attached(supported, account, filer, staff, as_user):
    request = acts.ask(account, filer)
    as_user(staff).post(
        request.get_absolute_url(), {"text": "Ours.", "company_files": supported.pk}
    )
    return request


def test_once_attached_to_an_answer_that_carrier_sees_it_and_its_share(attached, filer, as_user):
    assert "The answer shows 40%" in page_text(as_user(filer).get(attached.get_absolute_url()))
    sent = attached.messages.last().evidence.get()
    assert as_user(filer).get(sent.download_url).getvalue() == make.upload("form477.csv").read()


def test_purging_that_carriers_files_cannot_take_it(attached, supported, filer, admin, travel):
    outcomes.conclude(attached, Verdict.SATISFIED, by=filer)
    travel("2030-01-05")
    with pytest.raises(Refusal, match="a factor of the Company rests on it"):
        retention.purge(attached.carrier, [supported.file], by=admin)


def test_staff_see_the_factors_age(account, staff, as_user):
    acts.set_factor(account.tariff, 12, "2026-03-06")
    assert "12%, 6 months old To review" in page_text(as_user(staff).get("/tariffs/"))


def test_staff_are_reminded_once_a_quarter_unless_it_is_new(account, staff, travel):
    sent = [send_due(), send_due()]
    acts.set_factor(account.tariff, 12, "2027-02-01")
    for day in ("2027-01-05", "2027-04-05"):
        travel(f"{day} 09:00")
        sent.append(send_due())
    assert sent == [1, 0, 0, 1]
    assert "the PVUT of 12% is 2 months old" in Mail.objects.order_by("pk").last().body


def test_junes_file_does_not_pass_as_decembers(account, travel):
    def offered(as_of):
        upload = make.upload("form477.csv")
        return [library.add_file(account.carrier, "form477", upload, by=None, as_of=as_of)]

    june = make.filing(account, evidence=offered(date(2026, 6, 30)))
    travel("2027-01-05")
    again = make.filing(account, evidence=offered(date(2026, 6, 30)))
    december = make.filing(account, evidence=offered(date(2026, 12, 31)))
    assert june.warnings == again.warnings == []
    assert "this very file was given before as of June 30, 2026" in december.warnings[0]


def test_a_file_that_only_staff_have_seen_raises_no_such_warning(account, staff, filer, travel):
    travel("2027-01-05")
    for by, as_of in ((staff, date(2026, 6, 30)), (filer, date(2026, 12, 31))):
        upload = make.upload("form477.csv")
        counts = library.add_file(account.carrier, "form477", upload, by=by, as_of=as_of)
    assert make.filing(account, evidence=[counts]).warnings == []
