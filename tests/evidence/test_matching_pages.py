import pytest

from factors.evidence import library
from factors.evidence.models import Evidence
from factors.filings.models import Filing
from tests import make
from tests.evidence.test_as_saved import SAVED
from tests.evidence.test_calls import HEADER, call
from tests.evidence.test_pages import add_calls, mapping_url
from tests.filings.flow import Flow
from tests.helpers import page_text, work

STUDY = "When,Everything,Over SIP\n2026-0{},1000,{}"
STUDY_COLUMNS = {"column-period": 0, "column-total_minutes": 1, "column-ip_minutes": 2}


@pytest.fixture
def flow(as_user, filer, account):
    numbers = make.upload("as-saved/voip-numbers.csv")
    library.add_file(account.carrier, "number-list", numbers, by=filer)
    return Flow(as_user(filer), account)


def add_saved(flow, name):
    return add_calls(flow, (SAVED / name).read_text(), name)


def answer(flow, evidence, **answers):
    """Send the page as it comes filled in, with these changes."""
    form = flow.client.get(mapping_url(evidence)).context["form"]
    filled = {field.name: getattr(field.value(), "pk", field.value()) for field in form}
    sent = {name: value for name, value in filled.items() if value is not None}
    page = flow.client.post(mapping_url(evidence), sent | answers)
    work()
    return page


def shown(flow, way="call-detail"):
    return page_text(flow.send("evidence", way=way))


def add_study(flow, content):
    upload = make.upload("study.csv", content.encode())
    flow.send("evidence", way="traffic-study", **{"traffic-study": upload})
    return Evidence.objects.last()


def test_the_page_asks_what_a_switchs_originating_and_terminating_mean(flow):
    calls = add_saved(flow, "switch-view-originating.csv")
    assert "Say what “originating” means" in page_text(answer(flow, calls))
    answer(flow, calls, word_4_0="terminating", word_4_1="originating")
    assert "700 of 2,000 seconds" in shown(flow)


def test_voip_numbers_at_the_other_end_must_be_explained(flow):
    calls = add_saved(flow, "switch-view-originating.csv")
    answer(flow, calls, word_4_0="originating", word_4_1="terminating")
    shown(flow)
    flow.send("factor", percent="0")
    flow.certify()
    assert "explanation" in flow.errors
    flow.certify(explanation="Made up.")
    assert "mostly at the other end" in Filing.objects.get().warnings[0]


def test_one_direction_for_all_calls_is_asked_again_for_the_next_file(flow):
    first = add_saved(flow, "pbx-dial-9-prefix.csv")
    answer(flow, first, all_calls="terminating")
    flow.send("evidence", detach=first.pk)
    second = add_saved(flow, "same-header-inbound.csv")
    assert "Say which way the calls go" in page_text(answer(flow, second))
    answer(flow, second, all_calls="originating")
    assert "100 of 200 seconds" in shown(flow)


@pytest.mark.parametrize("said", [{"zone": "UTC"}, {"unit": "minutes"}])
def test_a_remembered_zone_or_unit_is_shown_before_it_is_used(flow, said):
    first = add_calls(flow, f"{HEADER}\n{call()}")
    work()
    answer(flow, first, **said)
    second = add_calls(flow, f"{HEADER}\n{call(seconds='5')}")
    form = flow.client.get(mapping_url(second)).context["form"]
    assert (second.state, {name: form[name].value() for name in said}) == ("needs_mapping", said)


def test_a_program_can_say_the_direction_with_each_file(flow, account, filer):
    answer(flow, add_saved(flow, "pbx-dial-9-prefix.csv"), all_calls="terminating")
    upload = make.upload("as-saved/same-header-inbound.csv")
    library.add_file(account.carrier, "call-detail", upload, by=filer, all_calls="originating")
    work()
    assert "100 of 200 seconds" in page_text(
        flow.client.get(Evidence.objects.last().get_absolute_url())
    )


def test_the_zone_assumed_is_shown_and_can_be_changed(flow):
    calls = add_calls(flow, f"{HEADER}\n{call()}\n{call('2026-10-01 02:00:00', ip='no')}")
    work()
    assert "Times were taken as the tariff's local time" in shown(flow)
    answer(flow, calls, zone="UTC")
    assert "60 of 120 seconds" in shown(flow)
    assert "Times were taken as UTC" in shown(flow)


def test_one_answer_can_serve_other_waiting_files(flow):
    first, second = (add_saved(flow, n) for n in ("pbx-dial-9-prefix.csv", "mm-ss-duration.csv"))
    answer(flow, first, all_calls="terminating", others=second.pk)
    assert "1,200 of 1,800 seconds" in shown(flow)


def test_the_page_offers_to_keep_only_the_records_that_end_a_call(flow):
    calls = add_saved(flow, "record-types-and-ticks.txt")
    columns = {"start": 5, "calling": 19, "called": 20, "seconds": 13, "unit": "hundredths"}
    answer(flow, calls, all_calls="terminating", **columns)
    assert "600 of 900 seconds" in shown(flow)


def test_a_row_in_several_uploads_counts_once_among_those_that_are_used(flow):
    rows = [call(seconds=str(seconds)) for seconds in (1, 20, 300, 4000)]
    first, second, _ = (add_calls(flow, "\n".join([HEADER, rows[0], row])) for row in rows[1:])
    work()
    assert "4,321 of 4,321 seconds" in shown(flow)
    assert "2 of 6 rows left out: the same as another row" in shown(flow)
    flow.send("evidence", detach=first.pk)
    assert "4,301 of 4,301 seconds" in shown(flow)
    flow.send("evidence", detach=second.pk)
    assert "4,001 of 4,001 seconds" in shown(flow)


def test_uploads_are_compared_however_each_was_saved(flow, account, filer):
    add_calls(flow, f"{HEADER}\n{call()}")
    lines = (";".join(line.split(",")[::-1]) for line in (HEADER, call(), call(seconds="5")))
    other = make.upload("other.csv", "\r\n".join(lines).encode("utf-16"))
    flow.send("evidence", way="call-detail", **{"call-detail": other})
    work()
    assert "65 of 65 seconds" in shown(flow)


def test_a_reading_made_by_release_1_is_measured_as_it_was(flow):
    calls = add_calls(flow, f"{HEADER}\n{call()}")
    work()
    kept = [["2026-08-01", "originating", "OH", "intrastate", 2, "60", "120"]]
    Evidence.objects.filter(pk=calls.pk).update(
        summary={"calls": kept, "left_out": {}, "notes": []}
    )
    share = flow.send("evidence", way="call-detail").context["finding"].share
    assert (share.voip, share.total, share.notes, share.warnings) == (60, 120, [], [])


def test_a_study_in_its_own_headings_is_matched_once(flow):
    study = add_study(flow, STUDY.format(7, 400))
    assert "needs its columns matched" in flow.errors["traffic-study"][0]
    assert flow.client.get(mapping_url(study)).context["matching"]["period"].value() == 0
    flow.client.post(mapping_url(study), STUDY_COLUMNS)
    work()
    add_study(flow, STUDY.format(8, 200))
    assert "600 of 2,000 minutes" in shown(flow, "traffic-study")


def test_one_column_cannot_be_chosen_twice(flow):
    study = add_study(flow, STUDY.format(7, 400))
    flow.client.post(mapping_url(study), STUDY_COLUMNS | {"column-ip_minutes": 1})
    work()
    assert "Column 2 cannot hold both" in page_text(flow.client.get(mapping_url(study)))


def test_a_corrected_study_is_not_added_to_the_one_it_corrects(flow):
    for ip in (400, 450):
        add_study(flow, f"period,total_minutes,ip_minutes\n2026-07,1000,{ip}")
    assert "Two of the studies cover 2026-07" in flow.errors["traffic-study"][0]
