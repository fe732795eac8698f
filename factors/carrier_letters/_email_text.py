"""An email's own words, as plain text."""

import re
from collections.abc import Sequence
from email.message import EmailMessage
from html.parser import HTMLParser
from typing import cast
from urllib.parse import unquote

from portal import wording

_UNSEEN = {"style", "script", "title"}
_ON_A_NEW_LINE = {"p", "div", "br", "tr", "li", "table", "blockquote", "h1", "h2", "h3", "h4"}
_CELLS = {"td", "th"}
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def is_body(part: EmailMessage) -> bool:
    is_text = part.get_content_type() in ("text/plain", "text/html")
    return is_text and not part.is_attachment() and not part.get_filename()


def text_of(bodies: Sequence[EmailMessage]) -> str:
    """The email's plain text or, failing that, its HTML without the tags.

    The parts are joined, since Apple Mail splits the text wherever an attachment stands in it.
    """
    plain = "\n".join(_decoded(bodies, "plain")).strip()
    return plain or "\n".join(map(_without_tags, _decoded(bodies, "html"))).strip()


def pictures_shown_in(bodies: Sequence[EmailMessage]) -> set[str]:
    """The Content-IDs of the pictures that the text shows, such as a signature's logo."""
    written = "\n".join([*_decoded(bodies, "html"), *_decoded(bodies, "plain")])
    return {unquote(found) for found in re.findall(r"""cid:([^\s"'>)\]]+)""", written)}


def _decoded(bodies: Sequence[EmailMessage], subtype: str) -> list[str]:
    return [_characters_of(part) for part in bodies if part.get_content_subtype() == subtype]


def _characters_of(part: EmailMessage) -> str:
    content = cast(bytes, part.get_payload(decode=True))
    try:
        text = content.decode(part.get_content_charset() or "utf-8", "replace")
    except (LookupError, ValueError):  # It names a character set that does not exist.
        text = content.decode(errors="replace")
    return _CONTROLS.sub("", "\n".join(text.splitlines()))


def _without_tags(html: str) -> str:
    page = _Page()
    # Outlook's <![if …]> and its kin say nothing, and the parser fails on those it does not know.
    page.feed(html.replace("<![", "<!"))
    page.close()
    lines = map(wording.one_line, "".join(page.pieces).split("\n"))
    return "\n".join(filter(None, lines))


class _Page(HTMLParser):
    """Gathers the visible text of HTML.

    Django's `strip_tags` would keep the style sheet, and run a table's cells together.
    """

    def __init__(self) -> None:
        super().__init__()
        self.pieces: list[str] = []
        self.is_seen = True

    def handle_starttag(self, tag: str, attrs: object) -> None:
        self.is_seen = tag not in _UNSEEN
        self._part_at(tag)

    def handle_endtag(self, tag: str) -> None:
        self.is_seen = True
        self._part_at(tag)

    def handle_data(self, data: str) -> None:
        if self.is_seen:
            self.pieces.append(data.replace("\n", " "))

    def _part_at(self, tag: str) -> None:
        if tag in _ON_A_NEW_LINE:
            self.pieces.append("\n")
        elif tag in _CELLS:
            self.pieces.append(" ")
