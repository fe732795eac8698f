"""What no font can draw is spelled out, so a letter still conforms and loses nothing."""

import io
import json

import pikepdf
import pytest
from defusedxml import ElementTree
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen

from portal.records import files, pdf
from portal.records.models import Letter
from tests import make
from tests.helpers import letter_text, pdf_text
from tests.records.test_conformance import declared

NOTE = "stands for a character"


@pytest.fixture(autouse=True)
def usual_fonts(use_fonts):
    use_fonts()


def letter_to(name, account, **details):
    make.filing(make.account(account.tariff, make.carrier(name)), **details)
    letter = Letter.objects.last()
    return letter_text(letter), pikepdf.open(io.BytesIO(files.read(letter.file)))


@pytest.mark.parametrize(
    ("written", "printed"),
    [
        ("📞", "[U+1F4DE telephone receiver]"),
        ("電話", "[U+96FB][U+8A71]"),
        ("전", "[U+C804 hangul syllable jeon]"),
        ("\x01", "[U+0001]"),
        # It is drawn as two other characters, and those are what WeasyPrint misses.
        ("é ำ", "é [U+0E33 thai character sara am]"),
    ],
)
def test_it_is_spelled_out_and_the_letter_says_so(account, written, printed):
    text, letter = letter_to(f"Voice {written} Inc", account)
    assert f"Dear Voice {printed} Inc:" in text
    assert (NOTE in text, declared(letter)) == (True, ("3B", "1"))


def test_the_attached_figures_keep_it_as_written(account):
    _, letter = letter_to("Voice 📞", account)
    figures = json.loads(letter.attachments["figures.json"].get_file().read_bytes())
    assert figures["addressee"]["name"] == "Voice 📞"


def test_what_a_font_has_is_printed_as_it_is_even_after_such_a_letter(account):
    letter_to("Voice 📞", account)
    text, _ = letter_to("Связь Ωé ☎", account)
    assert ("Dear Связь Ωé ☎:" in text, NOTE in text) == (True, False)


def test_a_text_that_grows_to_several_pages_is_all_there(account):
    text, _ = letter_to("Voice", account, explanation="電" * 1900 + " The end.")
    assert (text.count("[U+96FB]"), "The end." in text) == (1900, True)


@pytest.mark.parametrize("forbidden", ["\x01", "\x0c", "\uffff"])
def test_what_xml_forbids_does_not_spoil_the_metadata(forbidden):
    made = pikepdf.open(io.BytesIO(pdf.render(f"<title>A{forbidden}B</title><p>Text", b"{}")))
    metadata = ElementTree.fromstring(made.Root.Metadata.read_bytes())
    assert f"A[U+{ord(forbidden):04X}]B" in metadata.itertext()


def test_an_emoji_that_its_font_would_leave_blank_is_spelled_out(use_fonts, tmp_path):
    """As in Fedora's Noto Color Emoji, the glyph is empty and its picture is in layers."""
    square = TTGlyphPen(None)
    square.moveTo((0, 0))
    for corner in [(0, 800), (800, 800), (800, 0)]:
        square.lineTo(corner)
    square.closePath()
    empty = TTGlyphPen(None).glyph()
    glyphs = {".notdef": empty, "phone": empty, "layer": square.glyph()}
    font = FontBuilder(1000)
    font.setupGlyphOrder(list(glyphs))
    font.setupCharacterMap({ord("📞"): "phone"})
    font.setupGlyf(glyphs)
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 0)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Layers", "styleName": "Regular"})
    font.setupOS2()
    font.setupPost()
    font.setupCOLR({"phone": [("layer", 0)]})
    font.setupCPAL([[(1, 0, 0, 1)]])
    (folder := tmp_path / "fonts").mkdir()
    font.save(folder / "layers.ttf")
    use_fonts(folder)
    assert pdf_text(pdf.render("<p>Call 📞", b"{}")).startswith("Call [U+1F4DE telephone receiver]")


def test_a_box_that_weasyprint_does_not_report_is_found_too():
    assert "[U+2003 em space]" in pdf_text(pdf.render("<p>a\u2003\ufe0fb", b"{}"))


def test_the_log_gets_none_of_the_text(caplog):
    pdf.render("<p>電話", b"{}")
    assert "電" not in caplog.text


@pytest.mark.parametrize("separator", ["\x85", "\u2028", "\u2029"])
def test_a_word_processors_line_break_is_only_a_line_break(separator):
    assert pdf_text(pdf.render(f"<p>One {separator} two", b"{}")) == "One two Page 1 of 1"
