import pytest

from tests.live import eventually, free_port
from tests.services.programs import certificate, running
from tests.test_serve import FILE_ONE

BROKER = "from portal.doctor.examination import check; print(*check('Broker')[1:])"


@pytest.fixture
def redis(tmp_path):
    """Its port, and the private CA of its certificate for `localhost`."""
    port, (public, key) = free_port(), certificate(tmp_path)
    options = f"--bind 127.0.0.1 --port 0 --tls-port {port} --tls-auth-clients no"
    files = ["--tls-cert-file", public, "--tls-key-file", key, "--save", ""]
    with running("redis-server", *options.split(), *files, port=port, folder=tmp_path):
        yield port, str(public)


def test_a_certificate_from_an_unknown_ca_is_refused(portal, redis):
    portal.environment["REDIS_URL"] = f"rediss://localhost:{redis[0]}/0"
    line = portal.python(BROKER)
    assert line.startswith("wrong") and "PORTAL_REDIS_CA_FILE" in line


def test_a_certificate_for_another_host_is_refused(portal, redis):
    port, authority = redis
    portal.environment["REDIS_URL"] = f"rediss://127.0.0.1:{port}/0"
    portal.environment["PORTAL_REDIS_CA_FILE"] = authority
    assert "mismatch" in portal.python(BROKER)


def test_the_doctor_objects_to_an_address_that_turns_the_check_off(portal, redis):
    portal.environment["REDIS_URL"] = f"rediss://localhost:{redis[0]}/0?ssl_cert_reqs=none"
    assert portal.python(BROKER).startswith("wrong Its certificate is not checked")


def test_with_the_private_ca_named_a_letter_is_made(portal, redis):
    port, authority = redis
    portal.environment["REDIS_URL"] = f"rediss://localhost:{port}/0"
    portal.environment["PORTAL_REDIS_CA_FILE"] = authority
    portal.start().python(FILE_ONE)
    eventually(lambda: portal.letters_made() == 1)
