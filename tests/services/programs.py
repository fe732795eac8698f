"""Runs the programs that unpack.sh has put beside the Python packages."""

import os
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from tests.live import eventually

DEPLOY = Path(__file__).parents[2] / "deploy"
UNPACKED = Path(sys.prefix, "programs")
LIBRARIES = [*UNPACKED.glob("usr/lib/*-gnu"), *UNPACKED.glob("lib/*-gnu")]
ENVIRONMENT = {
    "PATH": f"{UNPACKED}/usr/bin:{UNPACKED}/usr/sbin:{os.environ['PATH']}",
    "LD_LIBRARY_PATH": ":".join(map(str, [*LIBRARIES, UNPACKED / "usr/lib/postfix"])),
}
# Some of them refuse to stay root.
IS_ROOT = os.geteuid() == 0


@contextmanager
def running(*command, port, folder, **environment):
    assert UNPACKED.is_dir(), "Run `make test-services`, which unpacks the servers."
    log = folder / f"{Path(command[0]).name}.log"
    with log.open("w") as output:
        process = subprocess.Popen(
            [*map(str, command)],
            env=ENVIRONMENT | {"HOME": str(folder)} | environment,
            cwd=folder,
            stdout=output,
            stderr=subprocess.STDOUT,
        )
    try:
        eventually(lambda: process.poll() is not None or is_listening(port), pause=0.05)
        assert process.poll() is None, log.read_text()
        yield process
    finally:
        process.terminate()
        process.wait(60)


def is_listening(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), 1):
        return True
    return False


def adapted(name, changes):
    """A file in deploy/, with only what ties it to a machine changed."""
    text = (DEPLOY / name).read_text()
    for old, new in changes.items():
        assert old in text, old
        text = text.replace(old, str(new))
    return text


def certificate(folder, host="localhost"):
    """A self-signed certificate, which is its own private CA, and its key."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, host)])
    made = (
        x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number())
        .not_valid_before(now - timedelta(days=1))
        .not_valid_after(now + timedelta(days=1))
        .add_extension(x509.SubjectAlternativeName([x509.DNSName(host)]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    paths = folder / "certificate.pem", folder / "key.pem"
    paths[0].write_bytes(made.public_bytes(pem))
    paths[1].write_bytes(key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain))
    return paths
