import pytest
from django.core.exceptions import ValidationError
from django.core.management import CommandError

from factors.filings.models import Filing
from portal.records.models import Letter
from tests import make
from tests.evidence.test_calls import read
from tests.filings.flow import Flow
from tests.helpers import command, letter_text, page_text, work
from tests.piu.conftest import CALLS, calls_file, read_calls
from tests.test_api import Api

WITHOUT_IP = [line.rpartition(",")[0] for line in CALLS]


@pytest.mark.parametrize(
    ("direction", "interstate", "total"),
    [("both", 420, 1000), ("originating", 300, 400), ("terminating", 120, 600)],
)
def test_the_command_gives_interstate_seconds_with_no_ip_column(
    tmp_path, direction, interstate, total
):
    found = read(tmp_path, WITHOUT_IP, "--factor=piu", f"--direction={direction}")
    assert (found["interstate"], found["total"], "voip" in found) == (interstate, total, False)


def test_local_toll_free_and_unknown_calls_are_left_out_and_counted(tmp_path):
    lines = [f"{CALLS[0]},jurisdiction"]
    words = ("interstate", "intrastate", "local", "", "")
    lines += map(",".join, zip(CALLS[1:], words, strict=True))
    found = read(tmp_path, lines, "--factor=piu")
    assert found["percent"] == "75.00"
    assert found["excluded"] == {"local": 1, "toll_free": 1, "unknown_jurisdiction": 1}


def test_only_call_detail_gives_a_piu():
    options = ("--kind=form477", "--state=OH", "--factor=piu")
    with pytest.raises(CommandError, match="only call detail"):
        command("read_evidence", make.CASES / "form477.csv", *options)


def at_the_factor_step(client, account, lines=CALLS, **slot):
    flow = Flow(client, account, **slot)
    flow.send("evidence", **{"way": "call-detail", "call-detail": calls_file(lines), "upload": "1"})
    work()
    flow.send("evidence", way="call-detail")
    return flow


def filed():
    return {(f.factor, f.direction, f.service): f.percent for f in Filing.objects.all()}


def test_one_certification_files_the_pvuc_and_each_services_piu(with_services, filer, as_user):
    flow = at_the_factor_step(as_user(filer), with_services)
    offered = {field.name: field.value() for field in flow.page.context["pius"].both_ways()}
    flow.send("factor", percent="17", **offered)
    assert "3 filings were received" in page_text(flow.certify())
    assert filed() == {
        ("pvu", "both", ""): 17,
        ("piu", "both", "usage"): 42,
        ("piu", "both", "transport"): 42,
    }
    assert "420 of 1,000 seconds are interstate, or 42%" in letter_text(Letter.objects.last())


def test_a_direction_given_its_own_figure_leaves_the_other_the_services(account, filer, as_user):
    flow = at_the_factor_step(as_user(filer), account)
    flow.send("factor", percent="17", **{"piu-both": "20", "piu-originating": "75"})
    flow.certify()
    assert filed() == {
        ("pvu", "both", ""): 17,
        ("piu", "originating", ""): 75,
        ("piu", "terminating", ""): 20,
    }


def test_where_no_piu_is_asked_for_none_is_filled_in(account, filer, as_user):
    flow = at_the_factor_step(as_user(filer), account)
    assert [field.value() for field in flow.page.context["pius"]] == [None] * 3


def test_a_piu_far_from_the_calls_holds_back_all_until_it_is_explained(account, filer, as_user):
    flow = at_the_factor_step(as_user(filer), account)
    flow.send("factor", percent="17", **{"piu-both": "90"})
    assert "more than 5 points from the 42%" in page_text(flow.certify())
    assert filed() == {}
    flow.certify(explanation="Made up.")
    assert Filing.objects.get(is_flagged=True).factor == "piu"


def test_a_piu_changed_after_the_review_is_not_filed_unseen(account, filer, as_user):
    flow = at_the_factor_step(as_user(filer), account)
    flow.send("factor", percent="17", **{"piu-both": "42"})
    flow.client.post(flow.draft.url("save"), {"piu-both": "43"})
    assert "changed after you opened the page" in page_text(flow.certify())


def test_a_piu_with_decimals_is_refused_at_its_field(account, filer, as_user):
    flow = at_the_factor_step(as_user(filer), account)
    page = flow.send("factor", percent="17", **{"piu-both": "42.5"})
    assert list(page.context["pius"].errors) == ["piu-both"]


def test_a_file_of_intrastate_calls_alone_must_be_explained(account, filer, as_user):
    flow = at_the_factor_step(as_user(filer), account, [CALLS[0], CALLS[2]], factor="piu")
    assert "No call is interstate" in page_text(flow.send("factor", percent="0"))


def test_a_piu_on_documents_needs_no_explanation_however_far_it_moves(account):
    make.piu(account, 10, explanation="")
    assert not make.piu(account, 90, explanation="").is_flagged


def test_a_pius_own_draft_takes_calls_that_do_not_say_which_are_ip(account, filer, as_user):
    flow = at_the_factor_step(as_user(filer), account, WITHOUT_IP, factor="piu")
    assert flow.page.context["suggestion"] == 42


def test_such_calls_give_no_pvu_but_can_be_uploaded_again_for_one(account):
    calls = read_calls(account.carrier, WITHOUT_IP, factor="piu")
    make.piu(account, 42, evidence=[calls])
    with pytest.raises(ValidationError, match="read for a PIU alone"):
        make.filing(account, 0, evidence=[calls])
    assert read_calls(account.carrier, WITHOUT_IP).state == "needs_mapping"


def test_a_draft_can_be_narrowed_to_a_direction(with_services, filer, as_user):
    flow = at_the_factor_step(as_user(filer), with_services, factor="piu", service="usage")
    flow.send("cover", direction="originating", service="transport")
    assert flow.open("factor").context["suggestion"] == 75
    assert "File your originating transport PIU" in page_text(flow.page)


def test_but_not_onto_another_draft(with_services, filer, as_user):
    flow, _ = (
        Flow(as_user(filer), with_services, "piu", service=s) for s in ("usage", "transport")
    )
    page = flow.send("cover", direction="both", service="transport")
    assert "has a draft of its own" in page_text(page)


def test_the_api_reads_files_and_finds_a_piu_by_service(with_services, filer):
    api, calls = Api(filer), read_calls(with_services.carrier)
    slot = {"account": with_services.number, "factor": "piu", "direction": "originating"}
    assert api.get(f"evidence/{calls.pk}", **slot).json()["reading"]["interstate"] == "300"
    body = slot | {"percent": "75", "service": "Usage", "evidence": [calls.pk]}
    certified = {"certified_by": {"name": "Test", "title": "Controller"}, "piu_unchanged": True}
    assert api.post("filings", body | certified).json()["service"] == "usage"
    rows = api.get("factors", on="2026-11-01", service="usage").json()["items"]
    assert [row["piu"] for row in rows] == ["75", None]
