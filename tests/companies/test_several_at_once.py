"""One step for several profiles saves all of it or none."""

import pytest
from django.core.management import CommandError
from django.urls import reverse

from audits.models import Verification
from factors.imports import _uploads
from factors.tariffs.models import Account, CompanyFactor, Rate, Revision
from portal.records.models import Mail
from tests import make
from tests.doubts.reading import run, saved
from tests.doubts.test_pages import fields_of
from tests.helpers import page_text, post_with_reason, work
from tests.ledger import acts
from tests.tariffs.test_profiles import filled

RATES = "element,kind,direction,interstate_rate,intrastate_rate,effective_on"
RATE = "switching,usage,both,0.01,0.02,2027-01-01"


@pytest.fixture
def client(admin, as_user, group):
    return as_user(admin)


class TestTheAccountsSheet:
    @pytest.mark.parametrize("heading", ["Company", "Company OCN", "operating_company"])
    def test_may_name_the_company_or_its_ocn(self, group, run_on, heading):
        rows = [
            "A,Birch,ID,0001,1,snake river telephone",
            "B,Birch,Idaho,0002,1,123",
            "C,Birch,,0003,1,4567",
        ]
        run_on("import_accounts", f"account,carrier,state,cic,bill_day,{heading}", *rows)
        own = Account.objects.filter(carrier__name="Birch").order_by("number")
        assert [one.tariff.slug for one in own] == ["snake", "clear", "rim"]

    @pytest.mark.parametrize(
        ("cells", "cause"),
        [
            (",ID,", "Or name the operating_company"),
            (",ID,Elm", "No operating company has the name or the OCN “Elm”"),
            (",MT,clear", "No tariff profile of Clearwater Telephone is for “MT”"),
            ("rim,,clear", "rim is not one of Clearwater Telephone's"),
        ],
    )
    def test_refuses(self, group, run_on, cells, cause):
        with pytest.raises(CommandError, match=cause):
            run_on(
                "import_accounts",
                "account,carrier,cic,bill_day,tariff,state,company",
                f"A,B,1,1,{cells}",
            )

    def test_with_one_company_that_heading_is_read_as_before(self, account, run_on):
        run_on("import_accounts", "account,company,state,cic,bill_day", "A,Birch,OH,1,1")
        run_on(
            "import_accounts",
            "account,carrier,company,state,cic,bill_day",
            "B,Birch,Birch Inc,OH,2,1",
        )
        assert Account.objects.filter(carrier__name="Birch").count() == 2


class TestACompanyFactor:
    def send(self, client, group, **changes):
        typed = {"percent": "20", "direction": "both", "effective_on": "2026-01-01"}
        typed["also"] = [group.tariffs["snake"].pk]
        return post_with_reason(
            client, reverse("add_company_factor", args=["clear"]), typed | changes
        )

    def test_is_asked_about_once_and_set_for_each(self, client, group):
        assert "moves the PVU of" in page_text(self.send(client, group))
        assert {one.tariff.slug for one in CompanyFactor.objects.filter(percent=20)} == {
            "clear",
            "snake",
        }

    def test_that_one_profile_does_not_allow_is_set_for_none(self, client, group):
        Revision.objects.filter(tariff__slug="clear").update(whole_numbers=False)
        text = page_text(self.send(client, group, percent="20.5"))
        assert "Snake River Telephone, Idaho: This tariff takes whole numbers" in text
        assert not CompanyFactor.objects.exists()

    def test_for_one_account_is_refused(self, client, group):
        text = page_text(self.send(client, group, account=group.accounts["clear"].pk))
        assert "One account's factor cannot be set for other profiles" in text


class TestARevision:
    def send(self, client, group, **more):
        typed = filled(group.tariffs["clear"].revisions.get(), starts_on="2027-01-01", due_days=30)
        typed["also"] = [group.tariffs["rim"].pk]
        return client.post(reverse("new_revision", args=["clear"]), typed | more)

    def test_gives_each_the_same_change_and_leaves_its_other_rules(self, client, group):
        make.person("filer", group.carrier)
        Revision.objects.filter(tariff__slug="rim").update(customer_label="PVU-A")
        review = self.send(client, group)
        assert "Rimrock Telephone, Montana Against the revision" in page_text(review)
        client.post(reverse("new_revision", args=["clear"]), fields_of(review) | {"confirm": ""})
        added = Revision.objects.filter(starts_on="2027-01-01")
        assert {one.tariff.slug: (one.due_days, one.customer_label) for one in added} == {
            "clear": (30, "PVUC"),
            "rim": (30, "PVU-A"),
        }
        assert Mail.objects.get().body.count("15 becomes 30") == 2

    def test_takes_the_assumed_mark_off_what_it_changes_under_each(self, client, group):
        Revision.objects.update(assumed=["answer_days", "default_factor", "stale_months"])
        self.send(client, group, answer_days=45, default_percent=5, confirm="")
        added = Revision.objects.filter(starts_on="2027-01-01")
        assert [one.assumed for one in added] == [["stale_months"]] * 2

    def test_that_one_cannot_take_is_saved_for_none(self, client, group):
        Revision.objects.filter(tariff__slug="rim").update(starts_on="2027-01-01")
        text = page_text(self.send(client, group, confirm=""))
        assert "Rimrock Telephone, Montana: Another revision starts on January 1, 2027" in text
        assert Revision.objects.count() == 3


class TestRates:
    def owners(self):
        return sorted(rate.tariff.slug for rate in Rate.objects.all())

    def test_by_the_command_or_the_cell(self, group, tmp_path):
        run("import_rates", saved(tmp_path, RATES, RATE), "--tariff=clear", "--tariff=RIM")
        assert self.owners() == ["clear", "rim"]
        run("import_rates", saved(tmp_path, f"{RATES},tariff", f"{RATE},rim; snake"))
        assert self.owners() == ["clear", "rim", "snake"]

    @pytest.mark.parametrize("kilobytes", [100, 0])
    def test_on_the_page(self, client, monkeypatch, kilobytes):
        monkeypatch.setattr(_uploads, "KILOBYTES_WHILE_WAITING", kilobytes)
        upload, url = make.upload("r.csv", f"{RATES}\n{RATE}".encode()), "/import/rates/"
        page = client.post(url, {"upload": upload, "profiles": ["snake", "rim"]})
        if page.status_code == 302:
            work()
            page = client.get(url := page.url)
        client.post(url, fields_of(page) | {"confirm": ""})
        work()
        assert self.owners() == ["rim", "snake"]


class TestRequests:
    def send(self, client, group):
        typed = {"factor": "pvu", "message": "Records, please.", "key": "k"}
        typed["accounts"] = [group.accounts[slug].pk for slug in ("clear", "rim")]
        return client.post(
            reverse("new_request", args=[group.carrier.slug, "clear"]), typed, follow=True
        )

    def test_one_form_sends_one_under_each_profile_however_often_it_is_sent(self, client, group):
        for _ in range(2):
            assert "2 requests are on record" in page_text(self.send(client, group))
        assert sorted(one.tariff.slug for one in Verification.objects.all()) == ["clear", "rim"]

    def test_none_is_sent_if_one_profiles_are_used_up(self, client, group, admin):
        for _ in range(2):
            acts.ask(group.accounts["rim"], admin)
        assert "Rimrock Telephone, Montana: " in page_text(self.send(client, group))
        assert Verification.objects.count() == 2
