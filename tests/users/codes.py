"""Asking for a mailed code and entering it, as a browser would."""

import re

from django.test import Client

from portal.records.models import Mail

ASK = "/accounts/login/code/"
ENTER = f"{ASK}confirm/"
SUBJECT = "Your code for PVU Portal"


def code_mails(email):
    return Mail.objects.filter(to=email, subject=SUBJECT)


def newest_code(email):
    return code_mails(email).first().body.split()[0]


def ask(email, client=None):
    client = client or Client()
    client.post(ASK, {"email": email})
    return client


def enter(client, email):
    return client.post(ENTER, {"code": newest_code(email)}, follow=True)


def sign_in_by_code(email):
    enter(client := ask(email), email)
    return client


def gets_a_code(email):
    before = code_mails(email).count()
    ask(email)
    return code_mails(email).count() > before


def is_signed_in(client):
    return client.get("/settings/").status_code == 200


def links_mailed_to(email):
    return re.findall(r"http\S+", Mail.objects.filter(to=email).first().body)


def follow_by_code(link, email, client=None):
    """The page at which a reminder's link ends, with each form sent as it was shown."""
    client = client or Client()
    page = client.get(link)
    shown = {"email": page.context["form"]["email"].value()}
    page = client.post(ASK, shown | {"next": page.context["redirect_field_value"]}, follow=True)
    typed = {"code": newest_code(email), "next": page.context["redirect_field_value"]}
    return client.post(ENTER, typed, follow=True)
