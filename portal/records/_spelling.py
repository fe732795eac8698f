"""Writes a character that cannot be printed as its code, such as [U+1F4DE telephone receiver]."""

import logging
import re
import unicodedata
from xml.etree.ElementTree import Element

# A PDF's title and author are also kept as XML, which has no way to write these.
_FORBIDDEN_IN_XML = re.compile("[\x01-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")

# WeasyPrint logs each character that it cannot print, which would copy whole texts into the log.
logging.getLogger("weasyprint").addFilter(lambda line: ".notdef glyph" not in str(line.msg))


def fit_for_xml(html: str) -> str:
    return _FORBIDDEN_IN_XML.sub(lambda found: _code_of(found[0]), html)


def culprits(html: str, missing: str) -> set[str]:
    """The characters in `html` that are missing, or are drawn from parts that are."""
    return {
        character
        for character in set(html)
        if set(character + unicodedata.normalize("NFKD", character)) & set(missing)
    }


def spell_out(page: Element, characters: set[str]) -> None:
    """Replace these characters by their codes in the page's text.

    The title and the links' addresses are left alone, since they need no font.
    """
    codes = {ord(character): _code_of(character) for character in characters}
    for body in page.iter("body"):
        for element in body.iter():
            element.text = element.text and element.text.translate(codes)
            element.tail = element.tail and element.tail.translate(codes)


def explain_codes(page: Element) -> None:
    """Show the note that templates/letters/base.html keeps hidden."""
    for note in page.iterfind(".//*[@id='about-codes']"):
        del note.attrib["hidden"]


def _code_of(character: str) -> str:
    number, name = f"{ord(character):04X}", unicodedata.name(character, "")
    if not name or name.endswith(number):  # An ideograph's name only repeats its number.
        return f"[U+{number}]"
    return f"[U+{number} {name.lower()}]"
