"""A company is named wherever there is more than one, and nowhere otherwise."""

import base64
import io
from importlib import import_module

import pytest
from django.apps import apps
from django.core.management import CommandError
from django.urls import reverse
from PIL import Image

from factors.billing import handling, kept_exports
from factors.tariffs import companies, profiles
from factors.tariffs.models import Company, Tariff
from portal.records import letters
from portal.records.models import Mail
from tests import make
from tests.helpers import command, letter_text, page_text, records, work
from tests.ledger import acts
from tests.test_api import Api
from tests.true_ups import money

CLEAR, SNAKE = "Clearwater Telephone, Idaho", "Snake River Telephone, Idaho"


@pytest.mark.parametrize("route", ["carrier_home", "grid"])
def test_on_a_carriers_pages(group, as_user, route):
    client = as_user(make.person("filer", group.carrier))
    text = page_text(client.get(reverse(route, args=[group.carrier.slug])))
    assert CLEAR in text and SNAKE in text


@pytest.mark.parametrize("route", ["work_queue", "chase_list", "billing", "tariffs", "deadlines"])
def test_on_staffs_pages_and_filters(group, staff, as_user, route):
    assert SNAKE in page_text(as_user(staff).get(reverse(route)))


def test_in_letters_and_mail(group, staff):
    make.person("filer", group.carrier)
    filing = make.filing(group.accounts["snake"])
    assert "Snake River Telephone" in letter_text(acts.letter_of(filing))
    acts.set_factor(group.tariffs["clear"], 20, "2027-01-01")
    body = Mail.objects.get(subject__startswith="A new company factor").body
    assert f"CLEAR ({CLEAR})" in body
    assert body.endswith("Clearwater Telephone, Rimrock Telephone and Snake River Telephone\n")


def test_a_batch_says_which_company_issued_each_letter(group):
    make.person("filer", group.carrier)
    for slug in ("snake", "clear"):
        make.filing(group.accounts[slug], batch="b")
    work()
    body = " ".join(Mail.objects.get().body.split())
    assert "Clearwater Telephone has issued this letter to Alder: CLEAR: " in body
    assert "Snake River Telephone has issued this letter to Alder: SNAKE: " in body


def test_with_one_company_no_page_speaks_of_them(account, admin, as_user):
    make.tariff(state="IN")
    tariff, client = account.tariff, as_user(admin)
    urls = [
        *map(reverse, ("tariffs", "billing", "corrections", "new_layout", "import_tariff")),
        *(reverse("import", args=[kind]) for kind in ("accounts", "rates")),
        *(
            reverse(name, args=[tariff.slug])
            for name in ("tariff", "edit_tariff", "new_revision", "add_company_factor")
        ),
        reverse("new_request", args=[account.carrier.slug, tariff.slug]),
    ]
    for url in urls:
        text = page_text(client.get(url)).lower()
        words = (
            "operating",
            "company_ocn",
            "profiles too",
            "profiles of",
            "name no profile",
            "each profile",
        )
        assert [word for word in words if word in text] == [], url
    assert "company" not in Api(admin).get("accounts").json()["items"][0]


class TestExports:
    def accounts_in(self, *options):
        return {row["account"] for row in records(command(*options))}

    def test_of_factors(self, group):
        options = ("export_factors", "--on=2026-10-05", "--company=snake")
        assert self.accounts_in(*options) == {"SNAKE"}
        rows = records(command(*options, "--columns=company,company_ocn"))
        assert rows[0] == {"company": "Snake River Telephone", "company_ocn": "12A3"}
        with pytest.raises(CommandError, match="clear is not one of Snake River Telephone's"):
            command(*options, "--tariff=clear")
        with pytest.raises(
            CommandError, match=r"no operating company “x”\. Use clear, rim or snake"
        ):
            command("export_factors", "--on=2026-10-05", "--company=x")

    def test_of_corrections_and_money(self, group):
        then = acts.now()
        for slug, account in group.accounts.items():
            money.set_rate(account.tariff)
            money.bill(money.line(account))
            acts.set_factor(group.tariffs[slug], 20, "2026-01-01")
        for export in (["export_corrections", "--known-since", then], ["export_true_ups"]):
            assert self.accounts_in(*export, "--company=rim") == {"RIM"}
        command("issue_true_ups")
        assert self.accounts_in("export_adjustments", "--company=rim") == {"RIM"}

    def test_of_one_company_handle_only_its_corrections(self, group, staff, as_user):
        for tariff in group.tariffs.values():
            acts.set_factor(tariff, 20, "2026-01-01")
        as_user(staff).get(reverse("corrections"), {"tariff": "company:rim", "format": "csv"})
        assert len(handling.waiting()) == 2
        assert handling.waiting(group.companies["rim"]) == []

    def test_of_one_company_are_not_the_last_of_all(self, group):
        command("export_factors", "--on=2026-10-05")
        first = kept_exports.last_moment()
        acts.set_factor(group.tariffs["rim"], 20, "2026-01-01")
        command("export_factors", "--on=2026-10-05", "--company=rim")
        assert kept_exports.last_moment() == first

    def test_as_known_earlier_keep_the_company_of_their_day(self, group, admin):
        options = (
            "export_factors",
            "--on=2026-10-05",
            "--company=rim",
            "--columns=account,company,company_ocn",
        )
        before, then = command(*options), acts.now()
        rim, tariff = group.companies["rim"], group.tariffs["snake"]
        rim.name, rim.ocns = "Rimrock Fiber", "9999"
        companies.save(rim, by=admin)
        tariff.company = rim
        profiles.change(tariff, by=admin, changes="")
        assert "SNAKE,Rimrock Fiber,9999" in command(*options)
        assert command(*options, "--as-known", then) == before

    def test_by_the_api(self, group, staff):
        api = Api(staff)
        rows = api.get("factors", company="snake").json()["items"]
        assert {(row["account"], row["company"]) for row in rows} == {
            ("SNAKE", "Snake River Telephone")
        }
        assert rows[0]["reference"] is None
        assert api.get("factors", company="x").status_code == 404
        assert b"RIM" not in b"".join(api.get("factors/export", company="snake").streaming_content)
        assert api.get("accounts").json()["items"][0]["company"] == "Clearwater Telephone"
        assert api.get("tariffs").json()["items"][0]["company_ocn"] == ["0123"]


def picture(colour):
    Image.new("RGB", (90, 30), colour).save(output := io.BytesIO(), "PNG")
    return make.upload("logo.png", output.getvalue())


def test_a_letter_has_its_own_companys_logo_of_its_day(group, admin, travel):
    def colour_in(filing):
        html = letters.html_of(acts.letter_of(filing))
        logo = html.partition('class="logo" src="data:image/png;base64,')[2].partition('"')[0]
        return logo and Image.open(io.BytesIO(base64.b64decode(logo))).getpixel((0, 0))

    companies.save(group.companies["clear"], by=admin, logo=picture("red"))
    clear, snake = (make.filing(group.accounts[slug]) for slug in ("clear", "snake"))
    travel("2026-10-06")
    companies.save(group.companies["clear"], by=admin, logo=picture("blue"))
    assert (colour_in(clear), colour_in(snake)) == ((255, 0, 0), "")


def test_profiles_follow_their_companys_letterhead_unless_they_have_their_own(
    group, admin, as_user
):
    command("create_tariff", "wa", "--template=mettel", "--state=WA", "--company=clear")
    Tariff.objects.filter(slug="wa").update(address="2 Other St")
    typed = {
        "name": "Clearwater Fiber",
        "ocns": "123",
        "address": "1 Main St",
        "signatory_name": "A",
    }
    as_user(admin).post(reverse("edit_company", args=["clear"]), typed)
    command("create_tariff", "or", "--template=mettel", "--state=OR", "--issuer=clearwater  fiber")
    assert {
        str(one): (one.address, one.signatory_name)
        for one in group.companies["clear"].tariffs.all()
    } == {
        "Clearwater Fiber, Idaho": ("1 Main St", "A"),
        "Clearwater Fiber, Oregon": ("1 Main St", "A"),
        "Clearwater Fiber, Washington": ("2 Other St", "A"),
    }


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["CLEAR", "--name=New"], "Clearwater Telephone already has this short name"),
        (["new", "--name=clearwater telephone"], "already a company named"),
        (["new", "--name=New", "--ocn=123"], "already has the OCN 0123"),
        (["new", "--name=New", "--ocn=12345"], "ocns: .*12345"),
    ],
)
def test_a_company_that_clashes_is_refused(group, options, cause):
    with pytest.raises(CommandError, match=cause):
        command("create_company", *options)


def test_a_file_for_another_company_takes_that_ones_name(group, tmp_path):
    Tariff.objects.filter(slug="rim").update(address="9 Rim Rd")
    (tmp_path / "rim.json").write_text(command("export_tariff", "rim"))
    command("import_tariff", tmp_path / "rim.json", "--slug=copy")
    command("import_tariff", tmp_path / "rim.json", "--slug=other", "--company=snake")
    copy, other = (Tariff.objects.get(slug=slug) for slug in ("copy", "other"))
    assert (str(copy), copy.address) == ("Rimrock Telephone, Montana (copy)", "9 Rim Rd")
    assert (str(other), other.address) == ("Snake River Telephone, Montana", "")


def test_mending_a_misspelt_issuer_leaves_one_company(db, in_window, admin):
    for slug, issuer in (("ohio", "Elm Telephone"), ("indiana", "Elm Telefone")):
        command("create_tariff", slug, "--template=mettel", "--state", slug[:2], "--issuer", issuer)
    tariff = Tariff.objects.get(slug="indiana")
    assert str(tariff) == "Elm Telefone, Indiana"
    tariff.issuer = "Elm Telephone"
    profiles.change(tariff, by=admin, changes="")
    assert ([*map(str, Tariff.objects.all())], Company.objects.count()) == (["Indiana", "Ohio"], 1)


def test_renaming_the_only_profiles_issuer_renames_its_company(account, admin):
    tariff, company = account.tariff, account.tariff.company
    tariff.issuer = "Elm Telephone"
    profiles.change(tariff, by=admin, changes="")
    assert (Company.objects.get().pk, Company.objects.get().name) == (company.pk, "Elm Telephone")


def test_the_upgrade_makes_one_for_each_issuer(db):
    for slug, state, issuer, address in [
        ("a", "ID", "Elm Tel", "1 Elm St"),
        ("b", "MT", "ELM TEL", ""),
        ("c", "ID", "Elm, Tel", ""),
    ]:
        Tariff.objects.create(slug=slug, state=state, issuer=issuer, address=address)
    import_module("factors.tariffs.migrations.0014_a_company_for_each_issuer").make_companies(
        apps, None
    )
    assert [(str(one), one.company.slug, one.company.address) for one in Tariff.objects.all()] == [
        ("Elm Tel, Idaho", "elm-tel", "1 Elm St"),
        ("ELM TEL, Montana", "elm-tel", "1 Elm St"),
        ("Elm, Tel, Idaho", "elm-tel-2", ""),
    ]
