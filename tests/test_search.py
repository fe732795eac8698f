import pytest

from audits import asking
from factors.tariffs.models import Contact
from portal.roles.models import Carrier
from portal.search import matching
from tests import make
from tests.helpers import page_text

LISTS = ["/queue/", "/queue/accounts/", "/filings/", "/requests/", "/carriers/", "/events/"]


@pytest.fixture
def elan(account, staff):
    """Two accounts of another carrier, with a flagged filing and a request about both."""
    owner = make.carrier("Élan Voice")
    accounts = [make.account(account.tariff, owner, number=f"EV-{n}") for n in (1, 2)]
    for one in (account, accounts[0]):
        make.filing(one, 60, evidence=[make.counts(one, 40)])
    for some in ([account], accounts):
        asking.ask(some, factor="pvu", message="Records, please.", by=staff)
    return owner


@pytest.mark.parametrize("path", LISTS)
def test_a_name_is_found_in_any_case_and_order(path, elan, account, staff, as_user):
    text = page_text(as_user(staff).get(path, {"q": "VOICE éLAN"})).partition("at a glance")[0]
    assert ("Élan Voice" in text, account.carrier.name in text) == (True, False)


@pytest.mark.parametrize("path", ["/requests/", "/carriers/"])
def test_a_record_with_two_matching_accounts_is_listed_once(path, elan, staff, as_user):
    assert len(as_user(staff).get(path, {"q": "ev-"}).context["page"]) == 1


@pytest.mark.parametrize("path", [*LISTS, "/mail/"])
def test_a_search_that_is_too_long_says_so(path, admin, as_user):
    assert "at most 200 characters" in page_text(as_user(admin).get(path, {"q": "a " * 1100}))


@pytest.mark.parametrize(
    ("name", "words", "is_found"),
    [
        ("La Cañada Tel", "canada", True),
        ("La Can\u0303ada Tel", "CAÑADA", True),
        ("LA CAÑADA TEL", "cañada la", True),
        ("Canada Tel", "cañada", True),
        ("Søren (Łódź) 5%", "soren (lodz) 5%", True),
        ("Связь", "СВЯЗЬ", True),
        ("La Cañada Tel", "ca.ada", False),
        ("La Cañada Tel", "camada", False),
        ("La Cañada Tel", "[\\", False),
        ("La Cañada Tel", "\u0301", False),
    ],
)
def test_accents_make_no_difference(name, words, is_found, db):
    carrier = make.carrier(name)
    make.document(carrier, f"{name}.txt")
    by_name = matching(Carrier.objects.all(), words, ["name_key", "accounts__number"])
    by_file = matching(carrier.evidence.all(), words, ["file__name"])
    assert (by_name.exists(), by_file.exists()) == (is_found, is_found)


def test_evidence_is_found_by_its_name(account, filer, as_user):
    wanted, _ = (make.document(account.carrier, name) for name in ("study.txt", "notes.txt"))
    page = as_user(filer).get(f"{account.carrier.get_absolute_url()}evidence/", {"q": "STUDY"})
    assert list(page.context["page"]) == [wanted]


@pytest.mark.parametrize("path", ["/contacts/", "/queue/chase/"])
@pytest.mark.parametrize(("words", "is_found"), [("tel canada", True), ("tel camada", False)])
def test_contacts_and_the_chase_list_ignore_accents(path, words, is_found, account, staff, as_user):
    owner = make.account(account.tariff, make.carrier("La Cañada Tel")).carrier
    Contact.objects.create(carrier=owner, email="desk@x.example")
    assert ("Cañada" in page_text(as_user(staff).get(path, {"q": words}))) == is_found
