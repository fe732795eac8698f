"""Signs letters. Each carries its certificate, so it still verifies after the key changes."""

import io
import re
import warnings
from datetime import timedelta
from functools import cache
from pathlib import Path
from typing import Any

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured

from portal import clock, datadir

warnings.filterwarnings("ignore", "DSA is deprecated")  # pyHanko imports it, and we do not use it.

FIELD_NAME = "Seal"
PEM_KEY = re.compile(r"-----BEGIN [A-Z ]*PRIVATE KEY-----.*?-----END [A-Z ]*PRIVATE KEY-----", re.S)
DER, PKCS8 = serialization.Encoding.DER, serialization.PrivateFormat.PKCS8


def current_pem() -> str:
    """A private key, then its certificate and any chain."""
    if settings.SEAL_FILE:
        return Path(settings.SEAL_FILE).read_text()
    return datadir.kept_secret(settings.KEYS_DIR / "seal.pem", new_pem)


def current_certificate() -> x509.Certificate:
    return x509.load_pem_x509_certificates(current_pem().encode())[0]


def new_pem() -> str:
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "PVU Portal letter seal")])
    now = clock.now()
    signing_only = x509.KeyUsage(True, True, False, False, False, False, False, False, False)
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - timedelta(days=1))
        .not_valid_after(now + timedelta(days=30 * 365))
        .add_extension(signing_only, critical=True)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    private = key.private_bytes(pem, PKCS8, serialization.NoEncryption())
    return (private + certificate.public_bytes(pem)).decode()


def sign(pdf: bytes, reason: str) -> bytes:
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.sign import fields, signers

    class Writer(IncrementalPdfFileWriter):
        def _update_meta(self) -> None:
            """Do nothing. pyHanko would rewrite the PDF/A metadata, at odds with the rest."""

    class Sealer(signers.PdfSigner):
        def register_extensions(self, pdf_out: Any, *, md_algorithm: str) -> None:
            """Declare only the PAdES extension, which allows ECDSA in PDF 1.7.

            pyHanko would declare 2.0, which PDF/A-3 forbids.
            """
            pdf_out.register_extension(signers.constants.ESIC_EXTENSION_1)

    details = signers.PdfSignatureMetadata(
        field_name=FIELD_NAME,
        reason=reason,
        md_algorithm="sha256",
        subfilter=fields.SigSeedSubFilter.PADES,
    )
    signer, room = _signer(current_pem())
    writer = Writer(io.BytesIO(pdf))
    return Sealer(details, signer).sign_pdf(writer, bytes_reserved=room).getvalue()


@cache
def _signer(pem: str) -> tuple[Any, int]:
    """The signer, and the room that its signature needs, which saves a trial signing."""
    from asn1crypto import keys
    from asn1crypto.x509 import Certificate
    from pyhanko.sign.signers import SimpleSigner
    from pyhanko_certvalidator.registry import SimpleCertificateStore

    try:
        key = serialization.load_pem_private_key("".join(PEM_KEY.findall(pem)).encode(), None)
        chain = x509.load_pem_x509_certificates(pem.encode())
    except (ValueError, TypeError) as error:
        message = "The seal file needs a private key with no passphrase, and its certificate."
        raise ImproperlyConfigured(message) from error
    if chain[0].public_key() != key.public_key():
        raise ImproperlyConfigured("The seal file's first certificate is not its key's.")
    certificates = [Certificate.load(certificate.public_bytes(DER)) for certificate in chain]
    private = keys.PrivateKeyInfo.load(key.private_bytes(DER, PKCS8, serialization.NoEncryption()))
    signer = SimpleSigner(certificates[0], private, SimpleCertificateStore.from_certs(certificates))
    return signer, 2 * (4096 + sum(len(certificate.dump()) for certificate in certificates))
