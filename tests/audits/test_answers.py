import pytest
from django.urls import reverse

from audits import answers
from factors.evidence.models import Evidence
from tests import make
from tests.audits.conftest import ask
from tests.helpers import in_force, page_text, work
from tests.piu.conftest import CALLS, calls_file

STUDY = b"period,total_minutes,ip_minutes\n2026Q3,1000,%d\n"


@pytest.fixture
def answer(sent, filer, as_user):
    def send(upload, request=sent, **data):
        data = {"text": f"Here is {upload}.", "uploads": upload} | data
        page = as_user(filer).post(request.get_absolute_url(), data, follow=True)
        work(letters=False)
        return page

    return send


def shown(request):
    [found] = answers.shown_by_answers(request, request.items.all()).values()
    return [(one.kind, one.percent) for one in found]


@pytest.mark.parametrize("kind", ["form477", "traffic-study", "call-detail"])
def test_an_attached_file_is_read_by_its_content(sent, answer, kind):
    answer(make.upload("records.csv", (make.CASES / f"{kind}.csv").read_bytes()))
    assert shown(sent) == [(kind, 40)]


def test_a_table_with_faults_is_kept_as_a_document(sent, answer):
    answer(make.upload("study.csv", STUDY % 5000))
    assert sent.messages.last().evidence.get().kind == "document"
    assert shown(sent) == [("traffic-study", None)]


def test_both_sides_are_told_why_it_gives_no_figure(sent, answer, staff, as_user):
    carriers = answer(make.upload("study.csv", STUDY % 5000))
    for page in (carriers, as_user(staff).get(sent.get_absolute_url())):
        assert "No figure, since it has faults. Row 2, column ip_minutes" in page_text(page)


def test_it_does_not_hide_a_good_study_beside_it(sent, answer):
    answer([make.upload(f"{minutes}.csv", STUDY % minutes) for minutes in (5000, 300)])
    assert shown(sent) == [("traffic-study", 30), ("traffic-study", None)]


def test_its_faults_go_once_a_mended_one_is_sent(sent, answer):
    for minutes in (5000, 300):
        answer(make.upload(f"{minutes}.csv", STUDY % minutes))
    assert shown(sent) == [("traffic-study", 30)]


def test_unless_the_carrier_says_what_it_is_and_so_learns_of_them(sent, answer):
    page = answer(make.upload("study.csv", STUDY % 5000), kind="traffic-study")
    assert "study.csv: Row 2" in page_text(page)


def test_a_corrected_study_replaces_the_first(sent, answer):
    for minutes in (300, 354):
        answer(make.upload(f"{minutes}.csv", STUDY % minutes))
    assert shown(sent) == [("traffic-study", 35)]


def test_staff_see_all_three_figures_and_can_take_the_answers(
    sent, answer, account, staff, as_user
):
    answer(make.upload("study.csv", STUDY % 354))
    client, item = as_user(staff), sent.items.get()
    said = page_text(client.get(sent.get_absolute_url()))
    assert all(w in said for w in ("On file 40%", "evidence shows 40%", "answer shows 35.4%"))
    url = reverse("verification_decide", args=[sent.carrier.slug, sent.reference])
    choices = client.get(url).context["form"].fields[f"verdict_{item.pk}"].choices
    [offer] = (value for value, label in choices if label.startswith("Adjusted to 35%"))
    data = {f"verdict_{item.pk}": offer, "reason": "The study."}
    assert "Leave this empty" in page_text(client.post(url, data | {f"percent_{item.pk}": "20"}))
    client.post(url, data)
    assert in_force(account, "2026-11-01").customer == 35


def test_calls_in_answer_to_a_piu_audit_give_a_piu(account, staff, answer):
    audit = ask(account, by=staff, factor="piu")
    answer(calls_file([line.rpartition(",")[0] for line in CALLS]), audit)
    assert shown(audit) == [("call-detail", 42)]


def test_calls_sent_before_their_columns_were_matched_can_be_matched_after(
    sent, answer, filer, as_user
):
    page = answer(calls_file([CALLS[0].replace(",ip", ",sip"), *CALLS[1:]]))
    assert "once its columns are matched" in page_text(page)
    names = ("start", "calling", "called", "seconds", "direction", "ip")
    url = Evidence.objects.get(kind="call-detail").mapping_url
    as_user(filer).post(url, {name: place for place, name in enumerate(names)})
    work()
    assert shown(sent) == [("call-detail", 17)]
