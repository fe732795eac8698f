import gzip
import io
import tarfile

import pytest
from django.core.management import CommandError

from factors.evidence.calls import copies, layouts, reading, sources
from tests.evidence.test_as_saved import SAVED
from tests.evidence.test_calls import HEADER, call, read, zipped

CALLS = [call(seconds=str(seconds)) for seconds in (1, 20, 300)]


def text(*lines):
    return "\n".join(lines).encode()


def tarred(**members):
    with tarfile.open(fileobj=(output := io.BytesIO()), mode="w") as archive:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return output.getvalue()


@pytest.mark.parametrize("pack", [zipped, tarred, lambda **files: gzip.compress(tarred(**files))])
def test_a_row_in_two_files_of_an_archive_counts_once(tmp_path, pack):
    files = {"a": text(HEADER, *CALLS[:2]), "b": text(HEADER, *CALLS[1:]), "c": text(HEADER)}
    result = read(tmp_path, pack(**files))
    assert (result["total"], result["rows"], result["excluded"]) == (321, 4, {"duplicate": 1})


def test_a_row_repeats_another_however_it_is_quoted(tmp_path):
    quoted = ",".join(f'"{cell}"' for cell in CALLS[0].split(","))
    assert read(tmp_path, [HEADER, CALLS[0], quoted])["excluded"] == {"duplicate": 1}


def test_rows_that_differ_only_in_a_column_that_is_not_read_both_count(tmp_path):
    assert read(tmp_path, [f"{HEADER},id", f"{call()},1", f"{call()},2"])["total"] == 120


@pytest.mark.parametrize(
    "cut", [lambda tar: tar[:1024], lambda tar: tar[:1100] + b"x" + tar[1101:]]
)
def test_a_tar_that_loses_its_second_file_is_refused(tmp_path, cut):
    whole = tarred(a=text(HEADER, *CALLS), b=text(HEADER, call()))
    with pytest.raises(CommandError, match="damaged or cut short"):
        read(tmp_path, cut(whole))


def test_a_large_file_with_totals_and_repeated_headers_is_not_copied(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "QUICK_TO_COPY", 0)
    monkeypatch.delattr(copies, "Copy")
    result = read(tmp_path, [HEADER, CALLS[0], HEADER, CALLS[1], HEADER, ",,,,,", "Total,,,21"])
    assert (result["total"], result["rows"]) == (21, 2)
    notes = {"Left out as a repeated header: 2 rows.", "Left out as totals: 1 row."}
    assert notes < set(result["warnings"])


def test_a_bad_call_in_a_large_file_is_not_taken_for_clutter(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "QUICK_TO_COPY", 0)
    with pytest.raises(CommandError, match="Row 3, column start: “soon”"):
        read(tmp_path, [HEADER, CALLS[0], call("soon"), "Total,,,21"])


def test_rows_may_drop_or_add_empty_cells_at_their_end(tmp_path):
    lines = [f"{HEADER},note", CALLS[0], f"{CALLS[1]},x", f"{CALLS[2]},,,"]
    assert read(tmp_path, lines)["total"] == 321


def test_the_same_fault_on_forty_rows_is_one_message(tmp_path):
    with pytest.raises(CommandError) as refusal:
        read(tmp_path, [HEADER, *[call(ip="maybe")] * 40])
    assert str(refusal.value) == "Rows 2 to 41, column ip: “maybe” is not one of: yes, no."


def test_a_fault_in_an_archive_names_its_file(tmp_path):
    with pytest.raises(CommandError, match=r"Row 2, column ip: .* \(in b\)"):
        read(tmp_path, zipped(a=text(HEADER, *CALLS), b=text(HEADER, call(ip="maybe"))))


def test_several_types_of_record_that_all_look_like_calls_are_a_warning(tmp_path):
    lines = [f"{HEADER},type", f"{call(seconds='30')},INTERIM", f"{call()},STOP"]
    assert "several types" in " ".join(read(tmp_path, lines)["warnings"])
    result = read(tmp_path, lines, "--only=7=STOP", "--only=7=END", "--only=6=yes")
    assert (result["total"], "several types" in " ".join(result["warnings"])) == (60, False)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (text(HEADER, "x" * 2_000_000), "Row 2: This row is too long"),
        (text(HEADER, *CALLS * 2000, "x" * 3_000_000), "Row 6002: This row is too long"),
        (text(HEADER, "\n" * 300_000, call()), "blank lines"),
        (b"<html><table><tr><td>start</td></tr></table></html>", "web page"),
    ],
    ids=["long row", "late long row", "blank lines", "web page"],
)
def test_a_refusal_names_the_true_cause(tmp_path, content, cause):
    with pytest.raises(CommandError, match=cause):
        read(tmp_path, content)


@pytest.mark.parametrize("option", ["--zone=Mars", "--only=STOP", "--column=end=0", "--only=9=x"])
def test_a_bad_option_is_refused(tmp_path, option):
    with pytest.raises(CommandError, match=f"{option.split('=')[0]}|no column 9"):
        read(tmp_path, [HEADER, call()], option)


def suggested(content):
    with sources.sample_of(io.BytesIO(content)) as source:
        return layouts.suggest(layouts.shape_of(source)).places


def test_columns_are_suggested_by_what_they_hold():
    rows = text("A,B,C,D,E,F", "x,+16145550101,08/14/2026 10:05,Inbound,(216) 555-0150,10:00")
    assert suggested(rows) == {"calling": 1, "start": 2, "direction": 3, "called": 4, "seconds": 5}


@pytest.mark.parametrize("version", [b"V1.10", b"unknown"])
def test_who_hung_up_is_not_suggested_as_the_direction(version):
    places = suggested((SAVED / "sansay.cdr").read_bytes().replace(b"V1.10", version))
    assert (places["calling"], places["called"], "direction" in places) == (15, 17, False)
