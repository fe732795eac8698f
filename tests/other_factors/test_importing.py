import pytest
from django.core.management import CommandError
from django.urls import reverse

from factors.filings.models import Filing
from tests import make
from tests.helpers import page_text
from tests.ledger import acts
from tests.other_factors.conftest import exported_plus, past_plu, revise

HEADER = "account,factor,direction,percent,received_on,service"


def test_past_filings_name_it_in_any_case_and_by_direction(account, run_on):
    rows = [f"{account},Plu,,30,2026-01-10,", f"{account},PLU,terminating,35,2026-04-10,"]
    run_on("import_filings", HEADER, *rows)
    assert exported_plus("2026-01-31") == ["", ""]
    assert exported_plus("2026-02-01") == ["30", "30"]
    assert exported_plus("2026-05-01") == ["30", "35"]
    assert {(one.factor, one.label, one.reference[:4]) for one in Filing.objects.all()} == {
        ("plu", "PLU", "PLU-")
    }
    run_on("import_filings", HEADER, *rows)
    assert Filing.objects.count() == 2


def test_the_first_one_never_reaches_back_as_a_first_pvu_does(account):
    past_plu(account, 30, "2012-03-10")
    assert exported_plus("2012-03-31") == ["", ""]


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("PLF,,30,2026-01-10,", "“plf” is not one of: pvu, piu, plu"),
        ("PLU,,30.5,2026-01-10,", "whole number"),
        ("PLU,,30,2026-01-10,transport", "Only a PIU is filed for a service"),
    ],
)
def test_a_faulty_row_is_refused(account, run_on, row, fault):
    make.services(account.tariff, "transport")
    with pytest.raises(CommandError, match=fault):
        run_on("import_filings", HEADER, f"{account},{row}")


def test_it_needs_a_revision_that_asked_for_it_on_the_day_received(account, run_on):
    other = make.account(make.tariff())
    with pytest.raises(CommandError, match=r"“plu” is not one of: pvu, piu\."):
        run_on("import_filings", HEADER, f"{other},PLU,,30,2026-01-10,")
    revise(other.tariff, "2026-04-01", "PLU")
    with pytest.raises(CommandError, match="did not ask for the PLU on January 10, 2026"):
        run_on("import_filings", HEADER, f"{other},PLU,,30,2026-01-10,")
    run_on("import_filings", HEADER, f"{other},PLU,,30,2026-04-10,")
    assert other.filings.get().percent == 30


def test_the_page_previews_it_and_a_void_takes_it_back(account, staff, as_user):
    client, url = as_user(staff), reverse("import", args=["filings"])
    assert "pvu, piu or plu" in page_text(client.get(url))
    sheet = make.upload("past.csv", f"{HEADER}\n{account},PLU,,30,2026-01-10,".encode())
    assert "PLU none becomes 30%" in page_text(client.post(url, {"upload": sheet}))
    made = past_plu(account, 30, "2026-01-10")
    assert exported_plus("2026-03-01") == ["30", "30"]
    acts.void(made)
    assert exported_plus("2026-03-01") == ["", ""]
