"""HTML to PDF. Fonts and the style sheet are loaded once, which makes letters ten times faster."""

from collections.abc import Iterable
from functools import cache
from html import escape

from weasyprint import CSS, HTML, Attachment
from weasyprint.text.fonts import FontConfiguration
from weasyprint.urls import URLFetcher

from portal.datadir import ASSETS_DIR
from portal.records import conformance


@cache
def _fonts_and_style() -> tuple[FontConfiguration, CSS]:
    fonts = FontConfiguration()
    source = (ASSETS_DIR / "static/css/letter.css").read_text(encoding="utf-8")
    return fonts, CSS(string=source, font_config=fonts)


def render(html: str, figures: bytes, others: Iterable[tuple[str, bytes]] = ()) -> bytes:
    """A PDF/A-3 and PDF/UA with `figures` attached. Nothing is fetched from disk or the network."""
    fonts, style = _fonts_and_style()
    document = HTML(string=html, url_fetcher=URLFetcher(allowed_protocols={"data"}))
    files = [("figures.json", figures, "figures"), *((*other, "lines") for other in others)]
    attachments = [
        Attachment(
            string=content, name=name, description=f"This letter's {what}", relationship="Data"
        )
        for name, content, what in files
    ]
    return document.write_pdf(
        stylesheets=[style],
        font_config=fonts,
        attachments=attachments,
        pdf_variant="pdf/a-3b",
        pdf_tags=True,
        finisher=conformance.finish,
    )


def characters_without_a_font(text: str) -> str:
    fonts, style = _fonts_and_style()
    page = HTML(string=f"<h1>{escape(text)}</h1><p>{escape(text)}</p>")
    document = page.render(stylesheets=[style], font_config=fonts)
    document.write_pdf()
    return conformance.missing_characters(document)
