"""Admins hear of it 30 days before the seal's certificate ends."""

from datetime import timedelta

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from django.conf import settings as site

from portal.celery import app
from portal.doctor.examination import check
from portal.records.models import Mail
from portal.roles.models import User
from tests import make
from tests.helpers import page_text

ENDS = "ends on December 1, 2026"


@pytest.fixture
def seal_until(settings, tmp_path):
    def replace(when):
        key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=A")
        end, pem = make.moment(when), serialization.Encoding.PEM
        made = x509.CertificateBuilder(name, name, key.public_key(), 1)
        made = made.not_valid_before(end - timedelta(days=999)).not_valid_after(end)
        plain = serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        settings.SEAL_FILE = tmp_path / "seal.pem"
        settings.SEAL_FILE.write_bytes(
            key.private_bytes(pem, *plain) + made.sign(key, hashes.SHA256()).public_bytes(pem)
        )

    replace("2026-12-01 22:00")  # In UTC it is already the 2nd.
    return replace


def run_the_hourly_task():
    app.loader.import_default_modules()
    app.tasks[site.CELERY_BEAT_SCHEDULE["warn of the seal's end"]["task"]]()


@pytest.mark.parametrize(
    ("now", "state", "words"),
    [
        ("2026-11-01 21:00", "ok", None),
        ("2026-11-01 23:00", "warn", ENDS),
        ("2026-12-01 23:00", "wrong", "ended on December 1, 2026"),
    ],
)
def test_the_overview_and_the_doctor_say_so(seal_until, admin, as_user, travel, now, state, words):
    travel(now)
    overview = page_text(as_user(admin).get("/overview/"))
    assert words in overview if words else "certificate" not in overview
    result = check("Seal")
    assert (result.state, "December 1, 2026" in result.words) == (state, True)


def test_each_admin_is_mailed_once_for_each_certificate(seal_until, admin, staff, travel):
    User.objects.filter(pk=make.person("admin").pk).update(is_active=False)
    sent = []
    for now in ["2026-11-01 21:00", "2026-11-01 23:00", "2026-11-20"]:
        travel(now)
        run_the_hourly_task()
        sent.append(list(Mail.objects.filter(subject__contains=ENDS).values_list("to", flat=True)))
    assert sent == [[], [admin.email], [admin.email]]

    seal_until("2027-12-01 12:00")
    travel("2027-11-20")
    run_the_hourly_task()
    assert Mail.objects.filter(subject__contains="December 1, 2027").count() == 1


@pytest.mark.parametrize("spoil", [lambda file: file.unlink(), lambda file: file.write_text("No")])
def test_a_seal_that_cannot_be_read_is_left_to_the_doctor(
    seal_until, settings, admin, as_user, spoil
):
    spoil(settings.SEAL_FILE)
    run_the_hourly_task()
    assert (as_user(admin).get("/overview/").status_code, check("Seal").state) == (200, "wrong")


@pytest.mark.live
@pytest.mark.django_db(transaction=True)
def test_the_status_page_does_not_call_it_wrong(seal_until, admin, as_user, travel):
    travel("2026-11-20")
    assert "PORTAL_SEAL_FILE. Act soon" in page_text(as_user(admin).get("/status/services/"))
