"""Every route, with the arguments that lead to a real record of one carrier."""

from django.urls import URLResolver, get_resolver, reverse

from factors.filings import drafts
from portal.records.models import Mail
from portal.users import invitations
from portal.users.models import Role
from tests import make
from tests.helpers import work


def all_routes(patterns=None, inherited=frozenset()):
    """Yields (name, names of its arguments, view)."""
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        arguments = inherited | set(pattern.pattern.regex.groupindex)
        if isinstance(pattern, URLResolver):
            yield from all_routes(pattern.url_patterns, arguments)
        else:
            yield pattern.name, arguments, pattern.callback


class World:
    def __init__(self, account, admin):
        carrier = account.carrier
        filing = make.filing(account)
        work()
        self.shared = {
            "carrier": carrier.slug,
            "reference": filing.reference,
            "factor": "pvu",
            "direction": "both",
            "token": "none",
            "uidb36": "0",
            "key": "none",
        }
        # By the start of the route's name, for a route with a carrier and for one without.
        self.own_ids = {
            "account": account.pk,
            "start": account.pk,
            "draft": drafts.repeat_last(account, "pvu", "both").pk,
            "evidence": filing.evidence.get().pk,
            "letter": carrier.letters.get().pk,
            "person": make.person("viewer", carrier).pk,
            "withdraw": invitations.invite("a@x.example", Role.FILER, carrier, by=admin).pk,
        }
        self.company_ids = {
            "person": admin.pk,
            "withdraw": invitations.invite("b@x.example", Role.STAFF, None, by=admin).pk,
            "kept_mail": Mail.objects.first().pk,
        }

    def url(self, name, arguments, **replacements):
        ids = self.own_ids if "carrier" in arguments else self.company_ids
        pk = next((pk for start, pk in ids.items() if name.startswith(start)), None)
        known = self.shared | {"pk": pk} | replacements
        return reverse(name, kwargs={argument: known[argument] for argument in arguments})
