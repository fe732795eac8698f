"""Builds both sizes of data in an empty folder, and times pages, certifying and letters."""

import re
import statistics
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from allauth.mfa.totp.internal.auth import TOTP, generate_totp_secret
from django.conf import settings
from django.core.cache import cache
from django.core.management import call_command
from django.db import connections
from django.test import Client
from django.urls import reverse
from weasyprint import HTML

from benchmarks import dataset
from benchmarks.measure import report
from factors.filings import drafts
from factors.true_ups import tasks
from portal.datadir import ASSETS_DIR
from portal.records import jobs, letters
from portal.records.models import Letter
from portal.roles.models import Carrier
from tests import make
from tests.filings.flow import CERTIFY

ROUNDS, LETTERS = 41, 15


class Site:
    """One size of data, in a database of its own. One process holds both, to time them in turns."""

    def __init__(self, carriers: int, *, has_one_profile: bool = False) -> None:
        self.database = connections.create_connection("default")
        name = settings.DATA_DIR / f"{carriers}.sqlite3"
        self.database.settings_dict = self.database.settings_dict | {"NAME": name}
        self.use()
        call_command("migrate", verbosity=0)
        self.carrier, small = dataset.build(carriers, has_one_profile=has_one_profile)
        self.staff = signed_in("staff")
        self.pages = pages_of(self.carrier, small, self.staff)

    def use(self) -> None:
        connections["default"] = self.database

    def get(self, client: Client, url: str) -> None:
        self.use()
        assert client.get(url).status_code == 200

    def queries(self, client: Client, url: str) -> int:
        seen: list[None] = []
        with self.database.execute_wrapper(lambda run, *sql: seen.append(None) or run(*sql)):
            self.get(client, url)
        return len(seen)

    def recount(self) -> None:
        self.use()
        cache.clear()
        self.get(self.staff, "/queue/")


def milliseconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return (time.perf_counter() - started) * 1000


def in_turns(works: list[Callable[[], object]], rounds: int) -> list[float]:
    """Medians. A slow spell of the machine falls on each alike, and the first round only warms."""
    times = [[milliseconds(work) for work in works] for _ in range(rounds + 1)][1:]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def signed_in(role: str, carrier: Carrier | None = None) -> Client:
    user, client = make.person(role, carrier), Client(SERVER_NAME="localhost")
    if carrier is None:
        TOTP.activate(user, generate_totp_secret())
    client.force_login(user)
    return client


def pages_of(large: Carrier, small: Carrier, staff: Client) -> dict[str, tuple[Client, str]]:
    filer, admin = signed_in("filer", large), signed_in("admin")
    filing = large.accounts.all()[0].filings.all()[0].get_absolute_url()
    return {
        "Carrier's first page, 4 accounts": (signed_in("filer", small), small.get_absolute_url()),
        "Carrier's first page, 10 accounts": (filer, large.get_absolute_url()),
        "Work queue, staff's first page": (staff, "/queue/"),
        "The month's checklist": (staff, "/billing/month/"),
        "Admin's first page": (admin, "/overview/"),
        "Filing list, carrier": (filer, f"{large.get_absolute_url()}filings/"),
        "Filing list, staff": (staff, "/filings/"),
        "Filing page, carrier": (filer, filing),
        "Filing page, staff": (staff, filing),
    }


def time_page(name: str, usual: Site, large: Site) -> None:
    """The baseline is the bare page of the same person."""
    sites = (usual, large)
    loads = [partial(site.get, *site.pages[name]) for site in sites]
    bare_page = partial(usual.get, usual.pages[name][0], "/bare/")
    bare, *times = in_turns([bare_page, *loads], ROUNDS)
    compare(name, times[0], bare)
    before, after = (
        f"{time:.1f} ms, {site.queries(*site.pages[name])} queries"
        for time, site in zip(times, sites, strict=True)
    )
    report("  at ten times the size", after, before, times[1] / times[0])


def compare(work: str, time: float, baseline: float) -> None:
    report(work, f"{time:.1f} ms", f"{baseline:.1f} ms", time / baseline)


def time_certifying(carrier: Carrier) -> tuple[float, float]:
    client, times, bare = signed_in("filer", carrier), [], []
    for account in carrier.accounts.all():
        url = drafts.repeat_last(account, "pvu", "both").url("certify")
        [reviewed] = re.findall(r'name="reviewed" value="(\w+)"', client.get(url).text)
        answers = CERTIFY | {"reviewed": reviewed, "explanation": "Made up."}
        times.append(milliseconds(partial(client.post, url, answers)))
        bare.append(milliseconds(partial(client.get, "/bare/")))
        assert not account.drafts.exists()
    assert jobs.is_broker_up()
    return statistics.median(times), statistics.median(bare)


def time_letters(carrier: Carrier) -> list[float]:
    waiting = list(carrier.letters.all()[: LETTERS + 1])
    carrier.letters.filter(pk__lte=waiting[-1].pk).update(resend_at=waiting[0].created_at)
    style = (ASSETS_DIR / "static/css/letter.css").read_text()
    html = letters.html_of(waiting[0]).replace("</head>", f"<style>{style}</style></head>")
    works: list[Callable[[], Any]] = [
        lambda: jobs.run(Letter, waiting.pop().pk, letters.produce),
        lambda: HTML(string=html).write_pdf(),
    ]
    times = in_turns(works, LETTERS)
    assert carrier.letters.exclude(file=None).count() == LETTERS + 1
    return times


def billing_pages() -> None:
    """In a portal that already has its usage."""
    staff = signed_in("staff")

    def get(url: str) -> None:
        response = staff.get(url)
        assert response.status_code == 200
        assert "being rated" not in response.text

    def redrawn() -> None:
        cache.clear()
        tasks.redraw()

    pages = {"Factors in force": "billing", "True-ups": "true_ups", "Billed usage": "usage"}
    pages |= {"The month's checklist": "billing_month", "Work queue": "work_queue"}
    for name, route in pages.items():
        loads = [partial(get, url) for url in (reverse(route), "/bare/")]
        compare(f"{name}, with a year of usage", *in_turns(loads, ROUNDS))
        if route in ("usage", "work_queue"):
            for who, before in (("the worker has drawn", redrawn), ("no worker runs", cache.clear)):
                compare(f"  the first request, when {who}", *in_turns([before, *loads], 9)[1:])


def main(*sizes: int) -> None:
    usual, large = map(Site, sizes)
    for name in usual.pages:
        time_page(name, usual, large)
    compare(
        "Work queue as it recounts, at ten times the size",
        *in_turns([large.recount, usual.recount], 9),
    )
    usual.use()
    compare("Certify a filing", *time_certifying(usual.carrier))
    compare("A sealed letter, against plain WeasyPrint", *time_letters(usual.carrier))
