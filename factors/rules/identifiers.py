"""Carrier codes. All are text, whatever a spreadsheet thinks."""

import re


def acna(text: str) -> str:
    code = text.strip().upper()
    if not re.fullmatch(r"[A-Z]{3}", code):
        raise ValueError(f"“{text}” is not an ACNA, which is 3 letters.")
    return code


def cic(text: str) -> str:
    if not re.fullmatch(r"[0-9]{1,4}", text.strip()):
        raise ValueError(f"“{text}” is not a CIC, which is 4 digits.")
    return text.strip().zfill(4)


def ocn(text: str) -> str:
    code = text.strip().upper()
    if re.fullmatch(r"[0-9]{1,3}", code):
        return code.zfill(4)
    if re.fullmatch(r"[0-9A-Z]{4}", code):
        return code
    if re.fullmatch(r"[0-9.,]+(E\+?[0-9]+)?", code):
        raise ValueError(
            f"“{text}” is not an OCN. A spreadsheet may have turned a code such as 12E3 into a "
            "number. Format the column as text and type the code again."
        )
    raise ValueError(f"“{text}” is not an OCN, which is 4 letters or digits.")
