import re

import pytest
from django.db import IntegrityError
from django.test import Client

from portal.records.models import Mail
from portal.roles.models import User
from tests import make
from tests.helpers import command, page_text

pytestmark = pytest.mark.django_db
NEW_PASSWORD = "another made-up password"


def sign_in(client, email, password=make.PASSWORD):
    return client.post("/accounts/login/", {"login": email, "password": password})


def set_password(client, link):
    form_url = client.get(link).url
    return client.post(form_url, {"password1": NEW_PASSWORD, "password2": NEW_PASSWORD})


def test_an_address_works_in_any_letter_case_and_makes_one_user(client):
    make.person("staff", email="Pat@Telco.Example")
    make.person("admin", email="PAT@telco.example")
    assert User.objects.count() == 1
    assert sign_in(client, "pAt@TELCO.example").status_code == 302


def test_the_database_refuses_a_capital():
    with pytest.raises(IntegrityError):
        User.objects.create(email="Pat@telco.example")


def test_five_wrong_passwords_lock_that_address_alone_and_for_a_while(client, travel):
    travel("2026-10-05 09:00")
    locked, other = make.person("staff"), make.person("staff")
    for _ in range(5):
        sign_in(client, locked.email.upper(), "wrong")
    assert "Too many failed sign-ins" in page_text(sign_in(client, locked.email))
    assert sign_in(Client(), other.email).status_code == 302
    travel("2026-10-05 09:16")
    assert sign_in(client, locked.email).status_code == 302


def test_a_reset_link_survives_a_mail_scanner_and_works_once(client, staff):
    client.post("/accounts/password/reset/", {"email": staff.email.upper()})
    link = re.search(r"http://127.0.0.1:8000/\S+", Mail.objects.get(to=staff.email).body)[0]
    Client().get(link, follow=True)
    set_password(client, link)
    assert sign_in(client, staff.email, NEW_PASSWORD).status_code == 302
    assert "no longer works" in page_text(Client().get(link, follow=True))


def test_a_reset_for_a_stranger_looks_the_same_and_sends_nothing(client):
    response = client.post("/accounts/password/reset/", {"email": "nobody@x.example"})
    assert (response.status_code, Mail.objects.count()) == (302, 0)


def test_there_is_no_sign_up(client):
    assert client.get("/accounts/signup/").status_code == 404


def test_create_user_prints_a_link_that_sets_the_password(client):
    make.carrier("Cañada Telecom")
    link = command("create_user", "New@x.example", "--role=filer", "--carrier=CAÑADA telecom")
    set_password(client, link.strip())
    sign_in(client, "new@x.example", NEW_PASSWORD)
    assert client.get("/").url == "/carriers/canada-telecom/"
