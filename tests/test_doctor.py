import pytest

from portal.doctor.examination import CHECKS, check
from portal.records import seal
from tests import make
from tests.helpers import page_text
from tests.live import free_port
from tests.records.test_conformance import NO_FONT_HAS


def test_a_running_portal_has_nothing_wrong(demo):
    lines = demo.must("doctor").splitlines()
    assert [line.split()[0] for line in lines] == ["ok"] * 3 + ["off"] * 3 + ["ok"] * 2


def test_each_service_that_is_down_gets_one_line_with_what_to_set(portal):
    nowhere = f"127.0.0.1:{free_port()}"
    down = {
        "DATABASE_URL": f"postgres://a:made-up-secret@{nowhere}/a",
        "REDIS_URL": f"redis://:made-up-secret@{nowhere}",
        "EMAIL_URL": f"smtp://a:made-up-secret@{nowhere}",
        "PORTAL_CLAMD": nowhere,
        "PORTAL_OIDC_URL": f"http://{nowhere}",
        "PORTAL_SEAL_FILE": str(portal.folder / "missing.pem"),
    }
    portal.environment |= down | {"PORTAL_OIDC_CLIENT_ID": "c"}
    result = portal.run("doctor")
    wrong = [line for line in result.stdout.splitlines() if line.startswith("wrong")]
    assert [name in line for name, line in zip(down, wrong, strict=True)] == [True] * 6
    assert (result.returncode, len(result.stdout.splitlines())) == (1, len(CHECKS))
    assert "made-up-secret" not in result.stdout + result.stderr


@pytest.mark.live
@pytest.mark.django_db(transaction=True)
def test_the_status_page_gives_the_same_lines(admin, as_user):
    assert b'hx-get="/status/services/"' in as_user(admin).get("/status/").content
    text = page_text(as_user(admin).get("/status/services/"))
    assert "Set EMAIL_URL to send it. Not set" in text
    assert all(service in text for service in CHECKS)


@pytest.mark.live
def test_it_names_a_character_that_no_font_has(db):
    make.carrier(f"Voice {NO_FONT_HAS}")
    assert check("Fonts").words.startswith(f"No font has {NO_FONT_HAS},")


@pytest.mark.live
def test_it_survives_a_machine_with_no_fonts(db, monkeypatch, tmp_path):
    (tmp_path / "fonts.conf").write_text("<fontconfig/>")
    monkeypatch.setenv("FONTCONFIG_FILE", str(tmp_path / "fonts.conf"))
    assert check("Fonts").state == "wrong"


def test_it_notices_a_seal_that_has_expired(settings, tmp_path, travel):
    settings.SEAL_FILE = tmp_path / "seal.pem"
    settings.SEAL_FILE.write_text(seal.new_pem())
    travel("2100-01-01")
    assert "valid only from" in check("Seal").words


def test_it_notices_storage_that_cannot_be_written(settings):
    settings.MEDIA_ROOT = __file__
    assert check("Storage").state == "wrong"
