"""HTML to PDF. Fonts and the style sheet are loaded once, which makes letters ten times faster."""

from functools import cache

from weasyprint import CSS, HTML, Attachment
from weasyprint.text.fonts import FontConfiguration
from weasyprint.urls import URLFetcher

from portal.datadir import ASSETS_DIR


@cache
def _fonts_and_style() -> tuple[FontConfiguration, CSS]:
    fonts = FontConfiguration()
    source = (ASSETS_DIR / "static/css/letter.css").read_text(encoding="utf-8")
    return fonts, CSS(string=source, font_config=fonts)


def render(html: str, figures: bytes) -> bytes:
    """A tagged PDF/A-3 with `figures` attached. Nothing is fetched from disk or the network."""
    fonts, style = _fonts_and_style()
    document = HTML(string=html, url_fetcher=URLFetcher(allowed_protocols={"data"}))
    attachment = Attachment(
        string=figures,
        name="figures.json",
        description="This letter's figures",
        relationship="Data",
    )
    return document.write_pdf(
        stylesheets=[style],
        font_config=fonts,
        attachments=[attachment],
        pdf_variant="pdf/a-3b",
        pdf_tags=True,
    )
