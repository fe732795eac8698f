import pytest
from django.core.management import CommandError
from django.db import IntegrityError, connection
from django.urls import reverse

from factors.billing import ratings
from factors.tariffs.models import Import
from factors.true_ups.importing import UsageFile
from factors.true_ups.models import Usage, UsageUpload
from portal.errors import Refusal
from portal.records import jobs
from tests import make
from tests.helpers import command, page_text, records, work
from tests.ledger import acts
from tests.true_ups import money
from tests.true_ups.money import HEADER, bill, line, open_amounts, true_ups


@pytest.fixture
def run(run_on):
    return lambda *lines, options=(): run_on("import_usage", HEADER, *lines, options=options)


def test_the_shared_case_leaves_the_one_adjustment_that_rating_it_gives(cases):
    command("import_usage", make.CASES / "usage.csv")
    rated = records((make.CASES / "expected-rated-usage.csv").read_text())
    names = ("account", "date", "amount", "adjustment")
    assert [[row[name] for name in names] for row in true_ups()] == [
        [row[name] for name in names] for row in rated if row["adjustment"]
    ]


def test_the_command_prints_the_sum_and_a_reference(rated, run):
    said = run(line(rated, billed="1850.00"))
    reference = Import.objects.get().reference
    assert said == f"Imported 1 billed line, for $1,850.00.\nIts reference is {reference}\n"


def test_a_dry_run_keeps_nothing(rated, run):
    assert run(line(rated), options=["--dry-run"]).startswith("Would import 1 billed line")
    assert not Usage.objects.exists()


def test_a_line_with_nothing_billed_counts_as_billed_at_its_amount_then(rated):
    bill(line(rated))
    acts.agree(rated, 50, "2026-07-01")
    assert [(row["billed"], row["amount"]) for row in true_ups()] == [("1850.00", "1250.00")]


def test_the_same_lines_again_change_nothing_even_after_a_factor_has(rated, run):
    run(line(rated), line(rated, direction="terminating", billed="5.5"))
    acts.agree(rated, 50, "2026-07-01")
    respelled = line(rated, intrastate="100000.00", unknown=0, element="Switching")
    said = run(line(rated, direction="Terminating", billed="5.50"), respelled)
    assert said == "Imported 0 billed lines. 2 already on record.\n"
    assert Usage.objects.count() == 1


def test_a_file_that_adds_a_date_keeps_only_that(rated, billed):
    report = bill(line(rated, billed="1850.00"), line(rated, "2026-08-15", billed=1))
    assert (report.added, report.unchanged, open_amounts()) == (1, 1, ["1849.00"])


def test_other_lines_for_an_account_and_date_need_replace(rated, billed, run):
    with pytest.raises(CommandError, match=f"{rated} on August 1, 2026. Add --replace"):
        run(line(rated, "2026-09-01"), line(rated, direction="terminating"))
    assert Usage.objects.count() == 1


def test_a_replacement_stands_for_its_dates_alone(rated, run):
    bill(line(rated, billed=1), line(rated, "2026-08-15", billed=2))
    run(line(rated, billed=3), options=["--replace"])
    assert open_amounts() == ["1847.00", "1848.00"]


def test_replaced_lines_stay_on_record(rated, billed, staff, as_user):
    bill(line(rated, billed=3), replace=True)
    kept = as_user(staff).get(reverse("usage_lines", args=[billed.reference])).getvalue()
    assert kept.decode().splitlines() == [
        HEADER,
        f"{rated},2026-08-01,originating,switching,0,100000,0,0,1850.00",
    ]


def test_voiding_a_replacement_brings_the_earlier_lines_back(rated):
    bill(line(rated, billed=1))
    acts.void(bill(line(rated, billed=3), replace=True).record)
    assert open_amounts() == ["1849.00"]


def test_the_import_that_a_file_mends_can_be_voided_without_losing_the_rest(rated):
    good = line(rated, "2026-07-01", billed=2000)
    faulty = bill(good, line(rated, billed=1)).record
    bill(good, line(rated, billed=1850), replace=True)
    acts.void(faulty)
    assert open_amounts() == ["-150.00"]


def test_a_number_that_has_gone_to_another_account_is_not_billed_twice(rated):
    acts.edit(rated, billing_numbers="X-2")
    bill(line("X-2"))
    acts.edit(rated, billing_numbers="")
    make.account(rated.tariff, number="X-2")
    bill(line("X-2", "2026-08-02"))
    with pytest.raises(Refusal, match=f"August 1, 2026 are on record under account {rated}"):
        bill(line("X-2"), replace=True)


def test_voiding_a_replacement_cannot_bring_back_what_another_account_has(rated):
    acts.edit(rated, billing_numbers="X-1")
    bill(line(rated), line("X-1", billed=2000))
    mended = bill(line(rated), replace=True).record
    acts.edit(rated, billing_numbers="")
    make.account(rated.tariff, billing_numbers="X-1")
    bill(line("X-1", billed=2000))
    with pytest.raises(Refusal, match="The lines of X-1 for August 1, 2026 are on record under"):
        acts.void(mended)
    assert open_amounts() == ["-150.00"]


def test_a_number_may_be_under_two_accounts_on_different_days(rated):
    other = make.account(rated.tariff, billing_numbers="X-1")
    bill(line("X-1", "2026-08-15"))
    acts.edit(other, billing_numbers="")
    acts.edit(rated, billing_numbers="X-1")
    assert bill(line("X-1"), line(rated, "2026-08-15")).added == 2


@pytest.fixture
def mend(rated):
    """Two lines with no `billed`, and then a credit on both. It changes the second's minutes."""

    def replace(minutes):
        other = line(rated, direction="terminating", intrastate=minutes)
        return bill(line(rated), other, replace=True)

    replace(1000)
    acts.agree(rated, 50, "2026-07-01")
    return replace


def test_mending_one_line_leaves_the_true_up_of_another_open(mend):
    mend(2000)
    assert open_amounts() == ["-600.00"]


def test_mending_one_line_does_not_take_back_what_was_issued_for_another(rated, mend):
    money.issue(rated)
    mend(2000)
    assert [row["direction"] for row in true_ups()] == ["terminating"]


def test_a_second_line_that_is_like_one_on_record_is_a_new_one(rated, mend):
    bill(line(rated), line(rated), replace=True)
    assert open_amounts() == ["-600.00"]


def test_a_direction_may_be_shortened(rated):
    bill(line(rated, direction="Term", billed=1))
    assert true_ups()[0]["direction"] == "terminating"


def test_a_voided_import_leaves_no_true_up_and_can_be_made_again(rated):
    acts.void(bill(line(rated, billed=1)).record)
    assert (open_amounts(), bill(line(rated, billed=1)).added) == ([], 1)


def test_a_further_billing_number_is_repeated_in_the_export(rated):
    acts.edit(rated, billing_numbers="B 2")
    bill(line("b 2", billed=1), line(rated, billed=1))
    assert [row["account"] for row in true_ups()] == [rated.number, "B 2"]


def test_a_replacement_names_the_billing_numbers_that_it_drops(rated):
    acts.edit(rated, billing_numbers="B 2")
    bill(line("B 2"))
    assert "include those of B 2" in bill(line(rated), replace=True).notes[-1]


def test_two_lines_that_are_alike_both_count(rated):
    bill(*[line(rated, billed=1)] * 2)
    assert open_amounts() == ["1849.00"] * 2


@pytest.mark.parametrize(
    ("cells", "fault"),
    [
        ({"billed": "12.3456"}, "Row 3, column billed: “12.3456” has a fraction of a cent"),
        ({"billed": "99999999999"}, "Row 3, column billed: The line comes to ten billion"),
        ({"intrastate": "99999999999999"}, "Row 3: The line comes to ten billion"),
        ({"element": "tandem"}, "Row 3, column element: .* no originating rate for “tandem”"),
        ({"unknown": 5}, "Row 3, column unknown: .* no PIU"),
        ({"intrastate": ""}, "Row 3: Give a quantity"),
    ],
)
def test_one_bad_line_refuses_the_file(rated, run, cells, fault):
    with pytest.raises(CommandError, match=fault):
        run(line(rated), line(rated, "2026-09-01", **cells))
    assert not Usage.objects.exists()


def test_the_database_refuses_to_change_billed_lines(billed):
    with pytest.raises(IntegrityError, match="final"), connection.cursor() as cursor:
        cursor.execute("UPDATE true_ups_usage SET lines = ''")


@pytest.fixture
def imported_account(rated):
    row = f"N-1,New Voice,{rated.tariff.slug},0777,1"
    return acts.imported("accounts", "account,carrier,tariff,cic,bill_day", row)


def test_an_account_with_usage_cannot_be_voided(imported_account):
    bill(line("N-1"))
    with pytest.raises(Refusal, match="N-1 has a month of usage on record"):
        acts.void(imported_account)


def test_an_account_voided_while_the_file_was_read_refuses_it(imported_account):
    file = UsageFile("usage.csv", money.content(line("N-1"))).read()
    acts.void(imported_account)
    with pytest.raises(Refusal, match="N-1 changed while the file was read"):
        file.keep(by=None)


@pytest.fixture
def send(staff, as_user):
    def preview(*lines):
        given = {"upload": make.upload("usage.csv", money.content(*lines))}
        return as_user(staff).post(reverse("import_usage"), given, follow=True)

    return preview


def confirm(page, **data):
    return page.client.post(page.request["PATH_INFO"], data, follow=True)


def test_the_page_previews_before_it_imports(rated, send):
    page = send(line(rated))
    assert ("Would import 1 billed line" in page_text(page), Usage.objects.count()) == (True, 0)
    assert "Its reference is IMP-" in page_text(confirm(page))


def test_the_page_asks_before_it_replaces(rated, billed, send):
    page = send(line(rated, billed=3))
    assert "Replace the earlier lines" in page_text(page)
    assert "Other lines are on record" in page_text(confirm(page))
    assert open_amounts() == []
    confirm(page, replace="")
    assert open_amounts() == ["1847.00"]


def test_the_page_lists_faults_by_row(rated, send):
    assert "2 account There is no account “X-1”" in page_text(send(line("X-1")))


def test_a_large_file_is_read_by_a_worker_that_reports_its_progress(rated, send, monkeypatch):
    reported = []
    monkeypatch.setattr(ratings, "is_large", lambda content: True)
    monkeypatch.setattr("factors.true_ups.importing.LINES_AT_A_TIME", 1)
    monkeypatch.setattr(jobs, "keep_alive", lambda job, **done: reported.extend(done.values()))
    page = confirm(send(line(rated), line(rated, "2026-09-01")))
    assert "usage.csv is being imported: 0%" in page_text(page)
    work()
    assert (reported[-2:], UsageUpload.objects.latest("pk").imported_as.count) == ([66, 99], 2)
