"""Naming other factors in a revision, and what a Company sees that names none."""

import io
import json
import re
from pathlib import Path

import pytest
from django.urls import reverse

from factors.rules import other_factors
from factors.rules.other_factors import Names
from factors.rules.setting import Topic
from factors.tariffs import profile_file, revisions
from factors.tariffs.histories import each_history
from factors.tariffs.models import Account, Revision
from portal import clock
from portal.backups import tables
from portal.errors import Refusal
from portal.records.models import Mail
from tests import make
from tests.helpers import command, page_text
from tests.other_factors.conftest import tariff_with
from tests.tariffs.test_profiles import filled


@pytest.fixture
def plain(db, in_window):
    return make.account(make.tariff(company=10))


def test_a_new_revision_is_compared_saved_and_told(plain, admin, as_user):
    filer, client = make.person("filer", plain.carrier), as_user(admin)
    url = reverse("new_revision", args=[plain.tariff.slug])
    data = filled(Revision.objects.get(), starts_on="2027-01-01", other_factors="plu; Plf plu")
    assert "Other factors None PLU, PLF" in page_text(client.post(url, data))
    client.post(url, data | {"confirm": ""})
    added = Revision.objects.last()
    assert added.other_factors == ("PLU", "PLF")
    assert "Other factors: None becomes PLU, PLF" in Mail.objects.get(to=filer.email).body
    shown = page_text(client.get(added.get_absolute_url()))
    assert "The PIU and other factors" in shown
    assert "Carriers also report their PLU and PLF every quarter" in shown
    assert filled(added)["other_factors"] == "PLU, PLF"


@pytest.mark.parametrize("names", ["PIU", "TPVU", "PVUC", "VER", "P", "PERCENTLOCAL", "P-LU"])
def test_a_name_that_would_mislead_is_refused(plain, admin, as_user, names):
    data = filled(Revision.objects.get(), starts_on="2027-01-01", other_factors=names, confirm="")
    page = as_user(admin).post(reverse("new_revision", args=[plain.tariff.slug]), data)
    assert list(page.context["form"].errors) == ["other_factors"]


def test_the_question_sets_it_and_an_empty_answer_clears_it(plain, admin, as_user):
    revision, client = Revision.objects.get(), as_user(admin)
    step = list(Topic).index(Topic.PIU) + 1
    url = reverse("revision_questions", args=[plain.tariff.slug, revision.pk, step])
    for answer, names in [("plu", ("PLU",)), ("", ())]:
        seen = client.get(url).context["form"]["seen"].value()
        client.post(url, {"other_factors": answer, "seen": seen})
        revision.refresh_from_db()
        assert (revision.other_factors, "other_factors" in revision.assumed) == (names, False)


def test_a_profiles_file_carries_it_only_where_it_is_set(plain, tmp_path):
    assert b"other_factors" not in profile_file.dump(plain.tariff)
    path = tmp_path / "profile.json"
    path.write_bytes(profile_file.dump(tariff_with("PLU, PLF")))
    assert json.loads(path.read_text())["revisions"][0]["other_factors"] == ["PLU", "PLF"]
    command("import_tariff", path, "--slug", "copy")
    assert Revision.objects.get(tariff__slug="copy").other_factors == ("PLU", "PLF")


@pytest.mark.parametrize("value", [None, 7, True, [7], {"PLU": 1}])
def test_a_file_with_no_list_of_names_is_refused(plain, value):
    content = json.loads(profile_file.dump(plain.tariff))
    content["revisions"][0]["other_factors"] = value
    with pytest.raises(Refusal, match="Revision 1, other_factors"):
        profile_file.parse(json.dumps(content).encode())


def test_a_backup_restores_it(db):
    tariff_with("PLU, PLF")
    dumped = io.BytesIO()
    tables.dump(Revision, dumped)
    Revision.objects.all().delete()
    tables.load(Revision, iter(dumped.getvalue().splitlines()))
    assert Revision.objects.get().other_factors == ("PLU", "PLF")


def test_an_edited_revision_is_known_as_it_stood(account):
    then, revision = clock.now(), Revision.objects.get()
    revision.other_factors = Names.parse("PLF")
    revisions.save(revision, by=None)
    for moment, names in [(then, ("piu", "plu")), (None, ("piu", "plf"))]:
        [(_, history)] = each_history(Account.ever.all(), moment)
        assert history.revisions[0].plain_factors == names


def test_a_company_that_names_none_is_shown_nothing_of_them(plain, see):
    make.filing(plain, 40)
    carrier, tariff = plain.carrier.slug, plain.tariff
    routes = ("work_queue", "chase_list", "deadlines", "billing", "changes", "new_layout")
    urls = [
        *(reverse(route, query={"on": "2026-11-01"}) for route in routes),
        reverse("import", args=["filings"]),
        reverse("applied", args=[carrier, plain.pk]),
        reverse("new_request", args=[carrier, tariff.slug]),
        tariff.get_absolute_url(),
        tariff.revisions.get().get_absolute_url(),
    ]
    for url in urls:
        shown = see(url)
        assert [one for one in ("PLU", "ther factor", "factor:PLU") if one in shown] == [], url
    assert "Factor Both PVU PIU" in see(reverse("chase_list"))


def test_no_factor_can_be_named_as_other_references_begin():
    begun = re.findall(r'new_reference\("([A-Z]+)"|^PREFIX = "([A-Z]+)"', _source(), re.MULTILINE)
    assert {"".join(pair) for pair in begun} | {"MOV"} == set(other_factors.RESERVED)


def _source():
    root = Path(other_factors.__file__).parents[2]
    paths = (path for folder in ("factors", "audits") for path in (root / folder).rglob("*.py"))
    return "\n".join(path.read_text() for path in paths)
