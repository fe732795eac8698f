"""All that a carrier's people can read, by any route."""

import json
from urllib.parse import urlencode

from django.db.models import Q
from django.test import Client
from django.urls import reverse

from factors.filings.models import Filing
from factors.tariffs.models import Backdating
from factors.true_ups.models import Cause, Statement
from portal.records import events
from portal.records.models import Letter, Mail
from portal.users import tokens
from tests.audits.cases import Case


def seen_by(user, days=()):
    """By route. `days` are those for which it asks what applied."""
    client, carrier = Client(), user.memberships.get().carrier
    client.force_login(user)
    accounts, slug = list(carrier.accounts.all()), carrier.slug
    cases = [*carrier.verifications.all(), *Statement.of(carrier)]
    records = [carrier, *accounts, *cases, *Filing.objects.filter(account__carrier=carrier)]
    urls = [record.get_absolute_url() for record in records]
    urls += [reverse(name, args=[slug]) for name in ("events", "bills")]
    urls += [
        f"{reverse('applied', args=[slug, one.pk])}?on={day}" for one in accounts for day in days
    ]
    seen = {url: _text(client.get(url, follow=True)) for url in urls}
    key = {"Authorization": f"Bearer {tokens.create(user, 'Reading', by=None)}"}
    calls = ["filings", "verifications", "statements", "adjustments"]
    calls += [f"factors?on={day}" for day in days]
    calls.append(f"corrections?{urlencode({'known_since': user.created_at.isoformat()})}")
    seen |= {call: _text(Client().get(f"/api/v1/{call}", headers=key)) for call in calls}
    return (
        seen | stored_for(user) | {f"the case of {record}": Case(record).text for record in cases}
    )


def stored_for(user):
    """The words that are kept for its carrier, from which mail, letters and pages are made."""
    carrier = user.memberships.get().carrier
    kept = {
        "mail": Mail.objects.filter(to=user.email).values_list("subject", "body"),
        "letters": Letter.to(carrier).values_list("content"),
        "log": events.visible_to(user).values_list("summary"),
        "reasons": Backdating.objects.filter(account__carrier=carrier).values_list("reason"),
        "causes": Cause.objects.filter(Q(account=None) | Q(account__carrier=carrier)).values_list(
            "what"
        ),
    }
    return {route: json.dumps(list(rows)) for route, rows in kept.items()}


def _text(response):
    assert response.status_code == 200, response.request
    return response.content.decode()


def routes_showing(seen, *words):
    return [route for route, text in seen.items() if any(word in text for word in words)]
