"""veraPDF, the validator of PDF/A and PDF/UA. Java starts slowly, so it gets a folder at a time."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from portal.records import branding, pdf, seal
from tests import make
from tests.helpers import pdf_text
from tests.records import every_letter
from tests.records.conftest import use_fonts  # noqa: F401
from tests.records.test_branding import picture
from tests.services.programs import UNPACKED

VERAPDF = Path(sys.prefix, "verapdf")
EMOJI_FONT = UNPACKED / "usr/share/fonts/truetype/noto"
ODD_TEXTS = {
    "joined": "👨\u200d👩\u200d👧 👍🏽 🇺🇸 1\ufe0f\u20e3 ❤\ufe0f a\ufe0f",
    "east-asian": "電話会社 전화 葛\U000e0100",
    "shaped": "شركة الهاتف שָׁלוֹם हिन्दी น้ำ",
    "marks": "e\u0301 a\u1ab0 \u20e0",
    "private": "\ue000\uf0b7\U000f0000",
    "controls": "a\x01\x0c\x1b\x7f\x85b",
    "invisible": "a\u200b\u200d\u2060\u00ad\ufeffb\u2028c \u2029 d\u2003\ufe0f\u202ee",
    "no-characters": "\ufffe\uffff\U0010ffff",
}


def verapdf(folder, *arguments):
    """It can end with no report, which says nothing of the letters. Then it gets a second try."""
    for _ in range(2):
        run = subprocess.run(
            [VERAPDF / "bin/verapdf", *arguments],
            env={"JAVA_HOME": str(VERAPDF / "lib/jvm"), "PATH": "/usr/bin:/bin"},
            cwd=folder,
            capture_output=True,
            text=True,
        )
        if run.stdout:
            return run
    pytest.fail(f"veraPDF ended with {run.returncode}, and no report: {run.stderr}")


def broken_rules(folder):
    """For each PDF in the folder, the clauses of either standard that it breaks."""
    assert VERAPDF.is_dir(), "Run `make test-services`, which installs veraPDF."
    broken = {path.name: [] for path in folder.glob("*.pdf")}
    for standard in ("3b", "ua1"):
        run = verapdf(folder, "--flavour", standard, "--format", "json", *broken)
        jobs = json.loads(run.stdout)["report"]["jobs"]
        assert len(jobs) == len(broken), run.stderr
        for job in jobs:
            [result] = job["validationResult"]
            clauses = [f"{standard} {one['clause']}" for one in result["details"]["ruleSummaries"]]
            broken[Path(job["itemDetails"]["name"]).name] += clauses
    return broken


@pytest.fixture(params=["no emoji font", "colour emoji font"])
def has_emoji_font(request, use_fonts):  # noqa: F811
    has_it = request.param == "colour emoji font"
    use_fonts(*[EMOJI_FONT] if has_it else [])
    return has_it


@pytest.mark.parametrize("has_logo", [False, True], ids=["no logo", "logo"])
def test_every_kind_of_letter_conforms(account, admin, travel, tmp_path, has_logo):
    if has_logo:
        branding.change("Test Telephone", picture(), by=admin)
    every_letter.save_in(tmp_path, account, admin, travel)
    broken = broken_rules(tmp_path)
    assert {name.split(".")[0] for name in broken} == every_letter.KINDS
    assert broken == {name: [] for name in broken}


def test_it_still_does_with_an_emoji_and_any_other_character(
    account, admin, travel, tmp_path, has_emoji_font
):
    branding.change("Test Telephone", picture(), by=admin)
    account = make.account(account.tariff, make.carrier("Voice 📞"))
    every_letter.save_in(tmp_path, account, admin, travel)
    printed = "📞" if has_emoji_font else "[U+1F4DE telephone receiver]"
    letters = list(tmp_path.glob("*.pdf"))
    assert {path.name.split(".")[0] for path in letters} == every_letter.KINDS
    assert [path.name for path in letters if printed not in pdf_text(path.read_bytes())] == []

    for name, text in ODD_TEXTS.items():
        html = f'<html lang="en"><title>A {text}</title><h1>A {text}</h1><p>A {text}</p>'
        (tmp_path / f"{name}.pdf").write_bytes(seal.sign(pdf.render(html, b"{}"), text))
    broken = broken_rules(tmp_path)
    assert broken == {name: [] for name in broken}


def test_verapdf_notices_a_fault_under_each_standard(tmp_path):
    logo = branding.as_png(picture())
    smoothed = f'<img style="image-rendering: auto" src="data:image/png;base64,{logo}">'
    html = f'<html lang="en"><title>A picture with no words for it</title><p>{smoothed}</p>'
    (tmp_path / "faulty.pdf").write_bytes(seal.sign(pdf.render(html, b"{}"), "A trial"))
    assert broken_rules(tmp_path) == {"faulty.pdf": ["3b 6.2.8", "ua1 7.3"]}
