"""Someone who only reads. That it changes nothing is in test_access.py."""

import io
import zipfile
from collections import Counter
from datetime import date
from html.parser import HTMLParser
from urllib.parse import urljoin, urlsplit

import pytest
from allauth.mfa.models import Authenticator
from django.core.management import CommandError
from django.test import Client
from django.urls import resolve, reverse

from audits import asking, calendar_feed, kept_glance, reminders, thread
from audits.forms import AssignForm
from audits.models import Verification
from factors.filings.models import Review
from portal.errors import Refusal
from portal.records.models import Event, Mail
from portal.roles.access import by_token, staff_and_auditors
from portal.roles.models import Role, User
from portal.users import invitations, people, tokens
from portal.users.models import Invitation
from tests import make
from tests.helpers import command, page_text
from tests.routes import NOTE, World, all_routes, leave_work_waiting
from tests.users.test_sign_in import sign_in

# The crawl takes a route with new arguments this often, since some link to themselves for ever.
VISITS = 6


@pytest.fixture
def auditor(db):
    return make.person("auditor")


@pytest.fixture
def world(account, admin):
    world = World(account, admin)
    leave_work_waiting(account, admin)
    return world


def bearer(user):
    return {"Authorization": f"Bearer {tokens.create(user, 'A program', by=None)}"}


class Page(HTMLParser):
    """Where a page leads, and where it posts."""

    def __init__(self, address, response):
        super().__init__()
        self.address, self.links, self.posts = address, [], []
        self.feed(response.content.decode())

    def handle_starttag(self, tag, attributes):
        found = dict(attributes)
        if tag == "a" or "hx-get" in found:
            self.links.append(urljoin(self.address, found.get("hx-get") or found["href"]))
        if tag == "form":
            kind = self.posts if found.get("method") == "post" else self.links
            kind.append(urljoin(self.address, found.get("action", "")))
        if "hx-post" in found:
            self.posts.append(urljoin(self.address, found["hx-post"]))


def route_of(address):
    return resolve(urlsplit(address).path)


def crawl(client):
    """Yields each address that links lead to, its response and, unless it is a file, its page."""
    waiting, seen, visits = [("/", "")], set(), Counter()
    while waiting:
        address, linked_from = waiting.pop(0)
        parts = urlsplit(address)
        if parts.netloc or parts.scheme or address in seen:
            continue
        seen.add(address)
        kind = (route_of(address).route, "format=" in parts.query, bool(parts.query))
        visits[kind] += 1
        if visits[kind] > VISITS:
            continue
        response = client.get(address, follow=True)
        assert response.status_code == 200, f"{linked_from} leads to {address}"
        address = response.redirect_chain[-1][0] if response.redirect_chain else address
        page = None if response.streaming else Page(address, response)
        waiting += [(link.partition("#")[0], address) for link in page.links] if page else []
        yield address, response, page


def check_posts_only_to_its_own_account(page):
    for target in page.posts:
        rule = route_of(target).func.access_rule
        assert rule.is_personal or not rule.needs_sign_in, f"{page.address} posts to {target}"


def everything_in(response):
    content = response.getvalue()
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return content
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return b"".join(map(archive.read, archive.namelist()))


def test_its_pages_have_no_refused_link_no_form_that_changes_and_no_note(world, auditor, as_user):
    command("create_company", "second", "--name=Second Telephone")
    reached = set()
    for address, response, page in crawl(as_user(auditor)):
        reached.add(route_of(address).url_name)
        assert NOTE.encode() not in everything_in(response), address
        if page:
            check_posts_only_to_its_own_account(page)
    opened = {name for name, _, view in all_routes() if view.access_rule == staff_and_auditors}
    assert opened - reached <= {"company_evidence_progress"}  # Only while a file is being read.
    assert reached >= {"filing", "verification", "verification_case", "statement", "events"}


def test_nor_do_those_of_an_empty_portal(auditor, as_user):
    pages = [page for _, _, page in crawl(as_user(auditor)) if page]
    for page in pages:
        check_posts_only_to_its_own_account(page)
    assert len(pages) > 15


def test_staff_see_the_notes_that_it_does_not(world, admin, auditor, as_user):
    request, filing = Verification.objects.open().get(), Review.objects.get().filing
    staffs, own = as_user(admin), as_user(auditor)
    for address in (request.get_absolute_url(), filing.get_absolute_url(), reverse("events")):
        assert NOTE in page_text(staffs.get(address)), address
        assert NOTE not in page_text(own.get(address)), address
    assert "Reviewed by" in page_text(own.get(filing.get_absolute_url()))
    found = [client.get(reverse("events"), {"q": NOTE}).context["page"] for client in (staffs, own)]
    assert [len(page) for page in found] == [1, 0]


def test_its_token_reads_what_staffs_does_and_no_note(world, admin, auditor, client):
    staffs, own = bearer(admin), bearer(auditor)
    for name, arguments, view in all_routes():
        if view.access_rule == by_token:
            url = world.url(name, arguments)
            response = client.get(url, headers=own)
            assert response.status_code == client.get(url, headers=staffs).status_code, url
            assert NOTE.encode() not in everything_in(response), url


def test_it_downloads_what_billing_would(world, admin, auditor, as_user):
    for route in ("billing", "changes", "corrections", "true_ups", "statements"):
        own, staffs = (
            as_user(user).get(reverse(route), {"format": "csv"}).getvalue()
            for user in (auditor, admin)
        )
        assert own == staffs, route
        assert own.count(b"\n") > 1, route


def test_a_glance_that_was_kept_for_staff_is_not_shown_to_it(
    world, admin, auditor, as_user, monkeypatch
):
    monkeypatch.setattr(kept_glance, "MANY_ACCOUNTS", 0)
    pages = [as_user(user).get("/queue/").content for user in (admin, auditor, admin)]
    assert [b">Ask<" in page for page in pages] == [True, False, True]


def test_an_admin_invites_it_changes_and_clears_its_last_day_and_removes_it(
    in_window, admin, as_user
):
    admins, email = as_user(admin), "a@audit.example"
    admins.post("/people/", {"email": email, "role": "auditor", "last_day": "2026-11-30"})
    assert "Your last day is November 30, 2026" in Mail.objects.get(to=email).body
    Client().post(Invitation.objects.get().link, {"name": "A", "password": make.PASSWORD})
    auditor = User.objects.get(email=email)
    assert "Through November 30, 2026 Auditor" in page_text(admins.get("/people/"))

    page = reverse("person", args=[auditor.pk])
    for typed, kept in (
        ("2026-12-31", date(2026, 12, 31)),
        ("", None),
        ("2027-01-01", date(2027, 1, 1)),
    ):
        admins.post(page, {"role": "auditor", "last_day": typed})
        auditor.refresh_from_db()
        assert (auditor.company_role, auditor.last_day) == ("auditor", kept)
    admins.post(f"{page}remove/")
    auditor.refresh_from_db()
    assert (auditor.is_active, auditor.company_role, auditor.last_day) == (False, "", None)


@pytest.mark.parametrize(
    ("role", "last_day", "fault"),
    [("staff", "2026-11-30", "Only an auditor has"), ("auditor", "2026-10-04", "has passed")],
)
def test_an_invitations_last_day_is_checked(in_window, admin, as_user, role, last_day, fault):
    given = {"email": "a@audit.example", "role": role, "last_day": last_day}
    assert fault in page_text(as_user(admin).post("/people/", given))
    assert not Invitation.objects.exists()


def test_an_invitation_that_ran_out_is_sent_again_with_its_last_day(travel, admin, as_user):
    travel("2026-10-05 09:00")
    invitations.invite("a@x.example", Role.AUDITOR, None, by=admin, last_day=date(2027, 1, 1))
    travel("2026-11-05 09:00")
    assert b'name="last_day" value="2027-01-01"' in as_user(admin).get("/people/").content


def test_the_commands_set_and_clear_its_last_day_and_remove_it(in_window, db):
    create = ("create_user", "a@audit.example", "--role")
    command(*create, "auditor", "--until", "2026-11-30")
    for refused in (("staff", "--until", "2026-12-31"), ("auditor", "--until", "soon")):
        with pytest.raises(CommandError, match=r"last day|is not a date"):
            command(*create, *refused)
    assert User.objects.get().last_day == date(2026, 11, 30)
    command(*create, "auditor")
    assert User.objects.get().last_day is None
    command("remove_user", "A@audit.example")
    assert not User.objects.get().is_active
    with pytest.raises(CommandError, match="has no role"):
        command("remove_user", "a@audit.example")


def test_every_way_in_ends_with_its_last_day_and_says_why(travel, auditor, as_user, settings):
    settings.TIME_ZONE = "America/New_York"
    travel("2026-11-30 23:58")
    auditor = people.give_role(
        auditor.email, Role.AUDITOR, None, by=None, last_day=date(2026, 11, 30)
    )
    calendar_feed.set_feed(auditor, is_on=True)
    browser, token = as_user(auditor), bearer(auditor)

    def ways_in():
        return [
            browser.get("/queue/"),
            Client().get("/api/v1/factors", headers=token),
            Client().get(reverse("calendar_feed", args=[auditor.calendar_key])),
            sign_in(Client(), auditor.email),
        ]

    assert [response.status_code for response in ways_in()] == [200, 200, 200, 302]
    travel("2026-12-01 00:00")
    refusals = ways_in()
    assert [response.status_code for response in refusals] == [403, 401, 403, 403]
    for response in refusals:
        assert "Your last day as an auditor was November 30, 2026" in page_text(response)
    assert browser.get("/queue/").url.startswith("/accounts/login/")


def test_it_needs_a_second_factor_even_where_staff_do_not(auditor, staff, as_user):
    Authenticator.objects.all().delete()
    assert as_user(staff).get("/queue/").status_code == 200
    assert as_user(auditor).get("/queue/").url == reverse("mfa_index")


def test_it_keeps_its_own_settings_and_its_tokens_never_come_to_write(auditor, as_user):
    browser = as_user(auditor)
    browser.post(reverse("preferences"), {"name": "Made Up"})
    browser.post(reverse("api_tokens"), {"name": "By page"})
    command("create_token", auditor.email)
    promoted = people.give_role(auditor.email, Role.STAFF, None, by=None)
    assert promoted.name == "Made Up"
    assert [token.only_reads for token in promoted.api_tokens.all()] == [True, True]


def test_it_is_never_an_assignee(account, admin, staff):
    request = asking.ask([account], factor="pvu", message="Records, please.", by=staff)
    auditor = people.give_role(staff.email, Role.AUDITOR, None, by=admin)
    request.refresh_from_db()
    assert request.assignee is None
    assert Event.objects.filter(summary="Assigned to nobody", actor=admin).exists()
    assert list(AssignForm().fields["assignee"].queryset) == [admin]
    with pytest.raises(Refusal, match="not one of the Company's staff"):
        thread.assign(request, auditor, by=admin)


def test_it_gets_none_of_staffs_mail(account, filer, staff, auditor):
    request = asking.ask([account], factor="pvu", message="Records, please.", by=staff)
    thread.assign(request, None, by=staff)
    thread.reply(request, "Here they are.", by=filer)
    reminders.send_due()
    assert Mail.objects.filter(to=staff.email).count() == 2
    assert not Mail.objects.filter(to=auditor.email).exists()
