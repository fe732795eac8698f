import gzip
import io
import json
import zipfile

import pytest
from django.core.management import CommandError

from factors.evidence.calls import sources
from portal.tables.faults import BadTable
from tests.helpers import command
from tests.make import CASES

HEADER = "start,calling,called,seconds,direction,ip"
CLEAN = (CASES / "call-detail.csv").read_bytes()


def read(folder, content, *options):
    path = folder / "calls"
    path.write_bytes(content if isinstance(content, bytes) else "\n".join(content).encode())
    scope = ["--kind=call-detail", "--state=OH", "--quarter=2026Q3"]
    return json.loads(command("read_evidence", path, *scope, *options))


def call(
    start="2026-08-01 10:00:00",
    calling="6145550101",
    called="2165550102",
    seconds="60",
    direction="originating",
    ip="yes",
):
    return ",".join([start, calling, called, seconds, direction, ip])


def asterisk(calling, called, context, billed, disposition="ANSWERED"):
    times = '"2026-08-01 10:00:00","2026-08-01 10:00:09","2026-08-01 10:09:00"'
    return (
        f'"","{calling}","{called}","{context}","""Test, A"" <{calling}>","SIP/a","SIP/b","Dial",'
        f'"SIP/b,60",{times},{billed + 9},{billed},"{disposition}","DOCUMENTATION"'
    )


def freeswitch(calling, called, context, billed):
    answer = "2026-08-01 10:00:09" if billed else ""
    cells = ["Test", calling, called, context, "2026-08-01 10:00:00", answer, "2026-08-01 10:09:00"]
    return ",".join(
        f'"{cell}"'
        for cell in [*cells, billed + 9, billed, "NORMAL_CLEARING", "u", "", "", "PCMU", "PCMU"]
    )


def zipped(**members):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return output.getvalue()


def test_gzip_and_zip(tmp_path):
    assert read(tmp_path, gzip.compress(CLEAN))["total"] == 1000
    members = {
        "july.csv": CLEAN,
        "more.csv": CLEAN.decode().encode("utf-16"),
        "__MACOSX/._x": b"\0",
    }
    assert read(tmp_path, zipped(**members), "--keep-duplicates")["total"] == 2000


def test_an_archive_is_bounded_and_a_damaged_one_is_named(tmp_path, monkeypatch):
    with pytest.raises(CommandError, match="damaged or cut short"):
        read(tmp_path, gzip.compress(CLEAN)[:-20])
    monkeypatch.setattr(sources, "LARGEST_EXPANSION", 100)
    for packed in (gzip.compress(CLEAN), zipped(a=CLEAN)):
        with pytest.raises(CommandError, match="expands to more"):
            read(tmp_path, packed)


@pytest.mark.parametrize(
    "number",
    [
        "+16145550101",
        "1-614-555-0101",
        "(614) 555-0101",
        "614.555.0101",
        "(614)\u00a0555\u20130101",
        "+1 614 555 0101",
        "sip:+16145550101@host",
    ],
)
def test_numbers_as_people_write_them(tmp_path, number):
    assert read(tmp_path, [HEADER, call(calling=number)])["total"] == 60


def test_seconds_are_not_rounded_per_call(tmp_path):
    assert read(tmp_path, [HEADER, call(seconds="12.7"), call(seconds="0:01:00")])["total"] == 72.7


def test_a_time_with_a_zone_falls_in_the_profiles_quarter(tmp_path):
    starts = {
        "2026-10-01T03:59:59Z": 1,
        "2026-10-01 04:00:00+00:00": 10,
        "2026-06-30T22:00:00-07:00": 100,
        "2026-08-10T10:00:00Z": 1000,
    }
    assert (
        read(tmp_path, [HEADER, *(call(start, seconds=str(n)) for start, n in starts.items())])[
            "total"
        ]
        == 1101
    )


def test_every_call_left_out_has_its_reason(tmp_path):
    calls = [
        call(),
        call(called="8005550100"),
        call(called="+442055501000"),
        call(calling="anonymous"),
    ]
    result = read(tmp_path, [HEADER, *calls])
    assert result["excluded"] == {"unknown_state": 1, "toll_free": 1, "unknown_jurisdiction": 1}
    assert "1 toll-free call" in result["warnings"][0]
    assert read(tmp_path, [HEADER, *calls], "--basis=all")["total"] == 180


def test_a_jurisdiction_column_beats_area_codes_and_local_never_counts(tmp_path):
    calls = [
        f"{call(called='2125550100')},Intrastate",
        f"{call()},interstate",
        f"{call()},local",
        f"{call()},",
    ]
    lines = [f"{HEADER},jurisdiction", *calls]
    assert read(tmp_path, lines)["excluded"] == {
        "local": 1,
        "interstate": 1,
        "unknown_jurisdiction": 1,
    }
    assert read(tmp_path, lines, "--basis=all")["excluded"] == {"local": 1}


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (call(seconds="0x10"), "column seconds: “0x10”"),
        (call(seconds="-5"), "column seconds: “-5”"),
        (call(start="2026-02-30 10:00:00"), "column start"),
        (call(start="07/08/2026 10:00"), "column start: .* cannot be told apart"),
        (call(calling="6.15E+09"), "column calling: .* scientific"),
        (call(calling="6.1456E+09"), "column calling: .* scientific"),
        (call(start="9999-12-31T23:00:00Z"), "column start"),
        (call(start="20260-07-05 1:00:00"), "column start"),
        (call(ip="maybe"), "column ip: “maybe”"),
        (call(direction="inbound"), "column direction: “inbound”"),
        (call(seconds="1,200"), "more cells"),
    ],
)
def test_a_fault_names_its_row(tmp_path, bad, cause):
    with pytest.raises(CommandError, match=f"Row 4(, |: This row has ){cause}"):
        read(tmp_path, [HEADER, call(), "", bad])


def test_a_carriers_inbound_call_is_the_companys_originating_one(tmp_path):
    lines = [HEADER, call(direction="Inbound"), call(direction="outbound", seconds="5")]
    assert read(tmp_path, lines, "--view=carrier", "--direction=originating")["total"] == 60
    assert read(tmp_path, lines, "--view=company", "--direction=originating")["total"] == 5


@pytest.mark.parametrize("switch", [asterisk, freeswitch])
def test_a_switchs_own_layout_counts_billed_seconds_of_answered_calls(tmp_path, switch):
    (tmp_path / "voip.csv").write_text("+1 (216) 555-0102\n")
    unanswered = {"disposition": "NO ANSWER"} if switch is asterisk else {}
    lines = [
        switch("6145550101", "2165550102", "in-trunk", 100),
        switch("2165550102", "6145550101", "office", 20),
        switch("2165550199", "2165550102", "office", 3),  # Only the carrier's end counts as IP.
        switch("6145550101", "2165550102", "in-trunk", 0, **unanswered),
    ]
    words = ["--word=in-trunk=originating", "--word=office=terminating"]
    result = read(tmp_path, lines, *words, f"--voip-numbers={tmp_path / 'voip.csv'}")
    assert (result["voip"], result["total"], result["excluded"]) == (120, 123, {"unanswered": 1})


def test_a_call_counts_only_if_it_is_known_to_be_answered(tmp_path):
    words = [
        "ANSWERED",
        "2026-08-01 10:00:09",
        "NO_ANSWER",
        "Cancelled",
        "NULL",
        "0000-00-00 00:00",
    ]
    lines = [f"{HEADER},disposition", *(f"{call()},{word}" for word in words)]
    assert read(tmp_path, lines)["excluded"] == {"unanswered": 4}
    with pytest.raises(CommandError, match="Row 8, column answered: “voicemail”"):
        read(tmp_path, [*lines, f"{call()},voicemail"])


def test_our_own_column_name_beats_an_alias_and_a_title_with_dates_is_no_call(tmp_path):
    lines = ["Report,Acme,From,2026-07-01,To,2026-09-30", f"date,{HEADER}", f"2026-10-01,{call()}"]
    assert read(tmp_path, [*lines, "\x1a"])["total"] == 60
    with pytest.raises(CommandError, match="No column was found for ip"):
        read(tmp_path, [f"{HEADER},ip", f"{call()},no"])


def test_decimal_commas_and_short_zones(tmp_path):
    rows = [HEADER, *(call("2026-10-01 01:00+00", seconds=s) for s in ("1#234", "12#5"))]
    assert read(tmp_path, [r.replace(",", ";").replace("#", ",") for r in rows])["total"] == 13.734


def test_a_zip_as_people_pack_it(tmp_path):
    turned = "\n".join(",".join(line.split(",")[::-1]) for line in CLEAN.decode().splitlines())
    members = {
        "README.txt": b"Our calls",
        "a.csv.gz": gzip.compress(CLEAN),
        "b.csv": turned,
        "c": "\n",
    }
    assert read(tmp_path, zipped(**members), "--keep-duplicates")["total"] == 2000
    assert read(tmp_path, zipped(**members))["total"] == 1000


@pytest.mark.parametrize("method", [zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_a_damaged_zip_of_any_method_is_refused_by_name(method):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", method) as archive:
        archive.writestr("calls.csv", "\n".join([HEADER, *[call()] * 500]))
    content = packed.getvalue()
    with pytest.raises(BadTable, match="damaged"):
        sources.sample_of(io.BytesIO(content[:60] + bytes(20) + content[80:])).__enter__()
