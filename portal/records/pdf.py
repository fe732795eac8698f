"""HTML to PDF. Fonts and the style sheet are loaded once, which makes letters ten times faster."""

from functools import cache

from weasyprint import CSS, HTML
from weasyprint.text.fonts import FontConfiguration
from weasyprint.urls import URLFetcher

from portal.datadir import ASSETS_DIR


@cache
def _fonts_and_style() -> tuple[FontConfiguration, CSS]:
    fonts = FontConfiguration()
    source = (ASSETS_DIR / "static/css/letter.css").read_text(encoding="utf-8")
    return fonts, CSS(string=source, font_config=fonts)


def render(html: str) -> bytes:
    fonts, style = _fonts_and_style()
    document = HTML(string=html, url_fetcher=URLFetcher(allowed_protocols={"data"}))
    return document.write_pdf(stylesheets=[style], font_config=fonts)
