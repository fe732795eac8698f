"""What a letter needs for PDF/A-3b and PDF/UA-1 together, beyond what WeasyPrint writes."""

from typing import Any
from xml.etree import ElementTree

import pydyf
from weasyprint import Document

from portal.records.seal import FIELD_NAME

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
# PDF/A allows PDF/UA's mark only where the file itself describes it.
PDF_UA = f"""
<rdf:Description xmlns:rdf="{RDF}" rdf:about="" pdfuaid:part="1"
    xmlns:pdfuaid="http://www.aiim.org/pdfua/ns/id/"
    xmlns:pdfaExtension="http://www.aiim.org/pdfa/ns/extension/"
    xmlns:pdfaSchema="http://www.aiim.org/pdfa/ns/schema#"
    xmlns:pdfaProperty="http://www.aiim.org/pdfa/ns/property#">
  <pdfaExtension:schemas><rdf:Bag><rdf:li rdf:parseType="Resource">
    <pdfaSchema:schema>PDF/UA identification schema</pdfaSchema:schema>
    <pdfaSchema:namespaceURI>http://www.aiim.org/pdfua/ns/id/</pdfaSchema:namespaceURI>
    <pdfaSchema:prefix>pdfuaid</pdfaSchema:prefix>
    <pdfaSchema:property><rdf:Seq><rdf:li rdf:parseType="Resource">
      <pdfaProperty:name>part</pdfaProperty:name>
      <pdfaProperty:valueType>Integer</pdfaProperty:valueType>
      <pdfaProperty:category>internal</pdfaProperty:category>
      <pdfaProperty:description>The part of ISO 14289 that the file meets</pdfaProperty:description>
    </rdf:li></rdf:Seq></pdfaSchema:property>
  </rdf:li></rdf:Bag></pdfaExtension:schemas>
</rdf:Description>""".encode()
PRINTED_AND_LOCKED = 4 + 128


def finish(document: Document, pdf: pydyf.PDF) -> None:
    _add_seal_field(pdf)
    _complete_tables(pdf)
    _describe_links(pdf)
    _declare(pdf, conforms=not missing_characters(document))


def missing_characters(document: Document) -> str:
    """The characters that printed as a box, which both standards forbid, or perhaps as nothing."""
    missing: set[str] = set()
    for font in document.fonts.values():
        missing.update(map(chr, font.missing))
        missing.update(font.to_unicode.get(0, ""))  # Glyph 0 is the box.
        # With most versions of HarfBuzz, an emoji that is made of coloured layers comes out blank.
        if "COLR" in font.tables:
            missing.update(one for one in "".join(font.to_unicode.values()) if not one.isascii())
    return "".join(sorted(missing))


def _declare(pdf: pydyf.PDF, *, conforms: bool) -> None:
    metadata = _object(pdf, pdf.catalog["Metadata"])
    [packet] = metadata.stream
    start, end = packet.index(b"<rdf:RDF"), packet.index(b"</rdf:RDF>")
    if conforms:
        metadata.stream = [packet[:end] + PDF_UA + packet[end:]]
        return
    end += len(b"</rdf:RDF>")
    descriptions = ElementTree.fromstring(packet[start:end])
    descriptions.remove(descriptions[0])  # PDF/A's mark.
    metadata.stream = [packet[:start] + ElementTree.tostring(descriptions) + packet[end:]]


def _add_seal_field(pdf: pydyf.PDF) -> None:
    """An invisible field for the signature, last in the reading order."""
    page = _object(pdf, pdf.page_references[-1])
    tree = _object(pdf, pdf.catalog["StructTreeRoot"])
    body, parents = _object(pdf, tree["K"][0]), _object(pdf, tree["ParentTree"])["Nums"]
    key = parents[-2] + 1
    field = _added(
        pdf,
        Type="/Annot",
        Subtype="/Widget",
        FT="/Sig",
        T=pydyf.String(FIELD_NAME),
        TU=pydyf.String("The issuer's digital signature"),
        F=PRINTED_AND_LOCKED,
        Rect=pydyf.Array([0, 0, 0, 0]),
        P=page.reference,
        StructParent=key,
    )
    link = pydyf.Dictionary({"Type": "/OBJR", "Obj": field, "Pg": page.reference})
    tag = _added(pdf, Type="/StructElem", S="/Form", P=body.reference, Pg=page.reference, K=link)
    body["K"].append(tag)
    parents.extend([key, tag])
    page.setdefault("Annots", pydyf.Array()).append(field)
    pdf.catalog["AcroForm"] = _added(pdf, Fields=pydyf.Array([field]), SigFlags=3)


def _complete_tables(pdf: pydyf.PDF) -> None:
    """Add the tree in which a reader looks up the ids by which cells name their headers."""
    headers = [one for one in _dictionaries(pdf) if one.get("S") == "/TH"]
    by_id = sorted((header["ID"].string, header.reference) for header in headers if "ID" in header)
    if by_id:
        names = pydyf.Array(part for name, cell in by_id for part in (pydyf.String(name), cell))
        _object(pdf, pdf.catalog["StructTreeRoot"])["IDTree"] = _added(pdf, Names=names)


def _describe_links(pdf: pydyf.PDF) -> None:
    for entry in _dictionaries(pdf):
        if entry.get("Subtype") == "/Link" and "A" in entry:
            entry["Contents"] = entry["A"]["URI"]
        if entry.get("Type") == "/Page":
            entry["Tabs"] = "/S"  # The keyboard goes through them in reading order.


def _dictionaries(pdf: pydyf.PDF) -> list[Any]:
    return [entry for entry in pdf.objects if isinstance(entry, dict)]


def _added(pdf: pydyf.PDF, **entries: Any) -> bytes:
    dictionary = pydyf.Dictionary(entries)
    pdf.add_object(dictionary)
    return dictionary.reference


def _object(pdf: pydyf.PDF, reference: bytes) -> Any:
    return pdf.objects[int(reference.split()[0])]
