"""A real portal, in which filings queue behind a long change."""

import json
import sqlite3
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from urllib.request import Request

import psycopg
import requests

from tests import make
from tests.drill import FILING, add_accounts
from tests.live import POSTGRES, fetch

FILINGS = 80  # Each of the two web processes gets more than it has threads.


@contextmanager
def locked(portal):
    address = portal.environment["DATABASE_URL"]
    with closing(
        psycopg.connect(address) if address else sqlite3.connect(portal.sqlite_file, 60)
    ) as db:
        db.execute("UPDATE portal_installation SET is_demo = is_demo")
        yield


def post(portal, token, number):
    """Returns once all of the request is sent. Its answer is left unread."""
    body = json.dumps(FILING | {"account": f"D-{number}"})
    client = HTTPConnection("127.0.0.1", portal.port, timeout=120)
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    client.request("POST", "/api/v1/filings", body, headers)
    return client


def test_they_never_take_all_the_threads(portal):
    token = add_accounts(portal.start(), FILINGS)
    with locked(portal):
        waiting = [post(portal, token, number) for number in range(FILINGS)]
        read = Request(
            f"{portal.url}/api/v1/accounts", headers={"Authorization": f"Bearer {token}"}
        )
        pages = [f"{portal.url}/{path}" for path in ("healthz", "static/css/portal.css")]
        for request in [*pages, read] * 10:
            assert fetch(request, timeout=30).status == 200
        if POSTGRES:  # On SQLite a sign-in is a write like any other, and waits its turn.
            assert sign_in(portal).headers["Location"] == "/"
        assert portal.count("filings_filing") == 0
    assert [client.getresponse().status for client in waiting] == [201] * FILINGS


def sign_in(portal):
    with requests.Session() as browser:
        browser.trust_env, url = False, f"{portal.url}/accounts/login/"
        browser.get(url, timeout=30)
        given = {"login": "filer@x.example", "password": make.PASSWORD}
        token = {"csrfmiddlewaretoken": browser.cookies["csrftoken"]}
        return browser.post(url, given | token, timeout=30, allow_redirects=False)
