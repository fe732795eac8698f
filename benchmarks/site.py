"""Builds one size of data in an empty folder, and times pages, certifying and letters in it."""

import json
import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import django

urlpatterns: list[Any] = []


def milliseconds(work: Callable[[], object], repeats: int = 25) -> float:
    def once() -> float:
        started = time.perf_counter()
        work()
        return (time.perf_counter() - started) * 1000

    work()
    return statistics.median(once() for _ in range(repeats))


def time_pages(carrier: Any, clients: dict[str, Any]) -> dict[str, tuple[float, int]]:
    from django.db import connection

    filing = carrier.accounts.first().filings.first()
    pages = {
        "Bare page": ("filer", "/bare/"),
        "Carrier's first page": ("filer", carrier.get_absolute_url()),
        "Work queue, staff's first page": ("staff", "/queue/"),
        "Admin's first page": ("admin", "/overview/"),
        "Filing list, carrier": ("filer", f"{carrier.get_absolute_url()}filings/"),
        "Filing list, staff": ("staff", "/filings/"),
        "Filing page": ("filer", filing.get_absolute_url()),
    }
    # In turns, so that a slow spell of the machine falls on every page alike.
    rounds = [
        [milliseconds(partial(clients[role].get, url), 1) for role, url in pages.values()]
        for _ in range(25)
    ]
    results = {}
    for (name, (role, url)), times in zip(pages.items(), zip(*rounds, strict=True), strict=True):
        queries: list[None] = []
        with connection.execute_wrapper(
            lambda run, *sql, seen=queries: seen.append(None) or run(*sql)
        ):
            assert clients[role].get(url).status_code == 200
        results[name] = statistics.median(times), len(queries)
    return results


def time_certifying(carrier: Any, client: Any) -> float:
    from factors.filings import drafts
    from tests.filings.flow import CERTIFY

    times = []
    for account in carrier.accounts.all():
        url = drafts.repeat_last(account, "pvu", "both").url("certify")
        reviewed = client.get(url).content.decode().split('name="reviewed" value="')[1][:64]
        started = time.perf_counter()
        response = client.post(url, CERTIFY | {"reviewed": reviewed, "explanation": "Made up."})
        times.append((time.perf_counter() - started) * 1000)
        assert response.url.endswith("?filed")
    return statistics.median(times)


def time_letters(carrier: Any) -> tuple[float, float]:
    from weasyprint import HTML

    from portal.datadir import ASSETS_DIR
    from portal.records import jobs, letters

    waiting = list(carrier.letters.order_by("pk")[:16])
    carrier.letters.filter(pk__in=[letter.pk for letter in waiting]).update(
        resend_at=waiting[0].created_at
    )
    style = (ASSETS_DIR / "static/css/letter.css").read_text()
    html = letters.html_of(waiting[0]).replace("</head>", f"<style>{style}</style></head>")
    kind = type(waiting[0])
    sealed = milliseconds(lambda: jobs.run(kind, waiting.pop().pk, letters.produce), 15)
    assert carrier.letters.exclude(file=None).count() == 16
    return sealed, milliseconds(lambda: HTML(string=html).write_pdf(), 15)


def main() -> None:
    django.setup()
    from django.conf import settings
    from django.core.management import call_command
    from django.shortcuts import render
    from django.test import Client
    from django.urls import include, path

    from benchmarks.dataset import build
    from portal.users.access import signed_in
    from tests import make

    bare = signed_in(lambda request: render(request, "base.html"))
    urlpatterns.extend([path("bare/", bare), path("", include("portal.urls"))])
    settings.ROOT_URLCONF, settings.STAFF_NEED_SECOND_FACTOR = __name__, False
    call_command("migrate", verbosity=0)
    carrier = build(int(sys.argv[1]))
    clients = {role: Client(SERVER_NAME="localhost") for role in ("filer", "staff", "admin")}
    for role, client in clients.items():
        client.force_login(make.person(role, carrier if role == "filer" else None))
    pages = time_pages(carrier, clients)
    certify = time_certifying(carrier, clients["filer"])
    print(json.dumps({"pages": pages, "certify": certify, "letters": time_letters(carrier)}))


if __name__ == "__main__":
    main()
