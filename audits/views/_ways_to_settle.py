"""The links from a settlement to the pages that change a figure, and the way back from them."""

from typing import Any

from django.urls import reverse
from django.utils.crypto import constant_time_compare, salted_hmac

from audits import remedies
from audits.models import Dispute
from factors.true_ups.templatetags.true_ups import has_bills
from portal.roles.access import SignedInRequest
from portal.roles.models import User


def offered(dispute: Dispute, user: User) -> dict[str, Any]:
    carrier = dispute.carrier
    back = reverse(
        "dispute_link", args=[carrier.slug, dispute.reference], query={"key": _key(dispute, user)}
    )

    def to(route: str, *args: Any) -> str:
        return reverse(route, args=args, query={"next": back})

    return {
        "agreements": [
            (account, to("add_agreement", carrier.slug, account.pk))
            for account in remedies.accounts_of(dispute)
        ],
        "voids": [
            (name, to("void_record", reference))
            for reference, name in remedies.voidable(dispute).items()
        ],
        "before_waiving": [
            (statement, to("void_record", statement.reference))
            for statement in remedies.statements_in_the_way(dispute)
        ],
        "waive": has_bills(carrier) and to("review_true_ups", carrier.slug, dispute.tariff.slug),
        "not_yet_linked": remedies.not_yet_linked(dispute),
    }


def is_own_way_back(request: SignedInRequest, dispute: Dispute) -> bool:
    """Whether the request has the key that this user's link from the dispute was given.

    A redirect arrives as a GET. The key keeps a link in somebody's mail from passing for one.
    """
    return constant_time_compare(request.GET.get("key", ""), _key(dispute, request.user))


def _key(dispute: Dispute, user: User) -> str:
    signed = salted_hmac("way back to a dispute", f"{dispute.pk} {user.pk}", algorithm="sha256")
    return signed.hexdigest()[:32]
