"""Signs letters. Each carries its certificate, so it still verifies after the key changes."""

import io
import re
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

PEM_KEY = re.compile(r"-----BEGIN [A-Z ]*PRIVATE KEY-----.*?-----END [A-Z ]*PRIVATE KEY-----", re.S)
DER, PKCS8 = serialization.Encoding.DER, serialization.PrivateFormat.PKCS8


def current_pem() -> str:
    """A private key, then its certificate and any chain."""
    if settings.SEAL_FILE:
        return Path(settings.SEAL_FILE).read_text()
    return datadir.kept_secret(settings.KEYS_DIR / "seal.pem", new_pem)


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

    details = signers.PdfSignatureMetadata(
        field_name="Seal",
        reason=reason,
        md_algorithm="sha256",
        subfilter=fields.SigSeedSubFilter.PADES,
    )
    signer, room = _signer(current_pem())
    writer = IncrementalPdfFileWriter(io.BytesIO(pdf))
    signed = signers.sign_pdf(writer, details, signer, bytes_reserved=room)
    return signed.getvalue()


@cache
def _signer(pem: str) -> tuple[Any, int]:
    """Also gives the room that a signature needs, which saves a trial signing to measure it."""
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
