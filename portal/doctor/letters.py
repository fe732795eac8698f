"""The checks of what a letter needs: its seal and its fonts."""

import io
import os
import subprocess
import sys
from contextlib import suppress

from cryptography.hazmat.primitives.asymmetric import ec, rsa
from django.db import DatabaseError
from django.utils.timezone import localtime

from portal import clock, wording
from portal.datadir import PACKAGE_DIR
from portal.doctor.results import SoonWrong, Wrong
from portal.records import seal, seal_ending
from portal.roles.models import Carrier

ALWAYS_PRINTED = "Aa0 × − · “”"
TYPESET = """
import sys
from portal.records.pdf import characters_without_a_font
print(characters_without_a_font(sys.stdin.read()), end="")
"""


def seal_key() -> str:
    from pypdf import PdfWriter  # Slow to import, and seldom needed.

    blank, writer = io.BytesIO(), PdfWriter()
    writer.add_blank_page(612, 792)
    writer.write(blank)
    seal.sign(blank.getvalue(), "A trial")
    certificate = seal.current_certificate()
    first = localtime(certificate.not_valid_before_utc)
    last = localtime(certificate.not_valid_after_utc)
    if not first <= clock.now() <= last:
        valid = f"from {wording.day(first)} to {wording.day(last)}"
        raise Wrong(f"Its certificate is valid only {valid}. Put a new one in PORTAL_SEAL_FILE.")
    if not isinstance(certificate.public_key(), rsa.RSAPublicKey | ec.EllipticCurvePublicKey):
        raise Wrong("PDF/A-3 has no place for this kind of key. Use RSA or ECDSA.")
    if warning := seal_ending.warning():
        raise SoonWrong(f"{warning}. Put a new one in PORTAL_SEAL_FILE.")
    return f"A page was signed. The certificate lasts until {wording.day(last)}."


def fonts() -> str:
    """Typeset a trial page, in a process of its own, since Pango crashes if there are no fonts."""
    characters = set(ALWAYS_PRINTED)
    with suppress(DatabaseError):  # The database has a line of its own.
        for name, address in Carrier.objects.values_list("name", "address"):
            characters |= set(name + address)
    search_path = [str(PACKAGE_DIR.parent), *filter(None, [os.environ.get("PYTHONPATH")])]
    trial = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", TYPESET],
        input=" ".join(sorted(filter(str.isprintable, characters))),
        env=os.environ | {"PYTHONPATH": os.pathsep.join(search_path)},
        capture_output=True,
        encoding="utf-8",
        timeout=60,
    )
    if trial.returncode:
        raise OSError("No page could be typeset, so Pango or every font is missing")
    if missing := trial.stdout:
        raise Wrong(
            f"No font has {missing[:20]}, which letters would print as codes. "
            "Install one that does, such as Noto, and restart the workers."
        )
    return "A page was typeset with every character in the carriers' names and addresses."
