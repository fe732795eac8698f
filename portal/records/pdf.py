"""HTML to PDF. Fonts and the style sheet are loaded once, which makes letters ten times faster."""

import re
from collections.abc import Iterable
from functools import cache
from html import escape

from weasyprint import CSS, HTML, Attachment
from weasyprint.text.fonts import FontConfiguration
from weasyprint.urls import URLFetcher

from portal.datadir import ASSETS_DIR
from portal.records import _spelling, conformance

# Pasted from a word processor. WeasyPrint prints a box for them, or fails.
_OTHER_LINE_BREAKS = re.compile("[\x85\u2028\u2029]")


@cache
def _fonts_and_style() -> tuple[FontConfiguration, CSS]:
    fonts = FontConfiguration()
    source = (ASSETS_DIR / "static/css/letter.css").read_text(encoding="utf-8")
    return fonts, CSS(string=source, font_config=fonts)


def render(html: str, figures: bytes, others: Iterable[tuple[str, bytes]] = ()) -> bytes:
    """A PDF/A-3 and PDF/UA with `figures` attached. Nothing is fetched from disk or the network."""
    files = [("figures.json", figures, "figures"), *((*other, "lines") for other in others)]
    html = _OTHER_LINE_BREAKS.sub("\n", html)
    printable = _spelling.fit_for_xml(html)
    spelled: set[str] = set()
    # Only drawing shows what the fonts lack, so a letter with such a character is made again.
    while True:
        page = HTML(string=printable, url_fetcher=URLFetcher(allowed_protocols={"data"}))
        if spelled or printable != html:
            _spelling.spell_out(page.etree_element, spelled)
            _spelling.explain_codes(page.etree_element)
        content, missing = _draw(page, files)
        more = _spelling.culprits(printable, missing) - spelled
        if not more:
            return content
        spelled |= more


def _draw(page: HTML, files: list[tuple[str, bytes, str]]) -> tuple[bytes, str]:
    """The PDF, and the characters that could not be printed in it."""
    fonts, style = _fonts_and_style()
    options = {"pdf_variant": "pdf/a-3b", "pdf_tags": True}
    attachments = [
        Attachment(
            string=content, name=name, description=f"This letter's {what}", relationship="Data"
        )
        for name, content, what in files
    ]
    document = page.render(stylesheets=[style], font_config=fonts, **options)
    content = document.write_pdf(attachments=attachments, finisher=conformance.finish, **options)
    return content, conformance.missing_characters(document)


def characters_without_a_font(text: str) -> str:
    fonts, style = _fonts_and_style()
    page = HTML(string=f"<h1>{escape(text)}</h1><p>{escape(text)}</p>")
    document = page.render(stylesheets=[style], font_config=fonts)
    document.write_pdf()
    return conformance.missing_characters(document)
