"""Merging a carrier that was entered twice. All that it has becomes the other's."""

from django.core.exceptions import ValidationError

from audits.models import Hold, Reminded, Verification
from factors.evidence.models import Evidence, SavedLayout
from factors.filings.models import GridDraft
from factors.tariffs.accounts import Register
from factors.tariffs.changes import Change, recording
from factors.tariffs.models import Account, Contact, ImportedAddress
from factors.true_ups import staleness
from factors.true_ups.models import Month
from portal import clock
from portal.errors import Refusal
from portal.models import Lock
from portal.records import events, knowledge
from portal.roles.models import CARRIER_ROLES, Carrier, Membership, User
from portal.users.models import Invitation

MOVED = (Verification, Evidence, SavedLayout, Hold, Reminded, Invitation, ImportedAddress)


def merge(duplicate: Carrier, kept: Carrier, *, by: User | None) -> None:
    """Give all that `duplicate` has to `kept`.

    Letters, statements and events stay as they were made, and show under the carrier that is kept.
    """
    if duplicate == kept:
        raise ValidationError({"into": "Choose another carrier than this one."})
    what = f"{duplicate} was merged into {kept}"
    with recording(Account.objects.none(), what, by=by) as change:
        Lock.take(Lock.PEOPLE)
        current = Carrier.objects.in_bulk([duplicate.pk, kept.pk])
        if len(current) < 2:
            raise Refusal("One of the two has been merged already.")
        duplicate, kept = current[duplicate.pk], current[kept.pk]
        kept.merged_ids += duplicate.ids
        _move_accounts(duplicate, kept, change)
        _move_people(duplicate, kept)
        GridDraft.objects.filter(carrier=duplicate).delete()
        known = SavedLayout.objects.filter(carrier=kept).values("signature")
        SavedLayout.objects.filter(carrier=duplicate, signature__in=known).delete()
        for model in MOVED:
            model._default_manager.filter(carrier=duplicate).update(carrier=kept)
        _close_spare_invitations(kept)
        Carrier.ever.filter(pk__in=duplicate.ids).update(merged_into=kept, merged_ids=[])
        Carrier.ever.filter(pk=kept.pk).update(
            merged_ids=kept.merged_ids,
            address=kept.address or duplicate.address,
            needs_second_factor=kept.needs_second_factor or duplicate.needs_second_factor,
        )
        events.record("carrier.merged", what, by=by, carrier=kept)


def _move_accounts(duplicate: Carrier, kept: Carrier, change: Change) -> None:
    register = Register(kept.accounts.all())
    for account in Account.ever.filter(carrier=duplicate).select_related("tariff"):
        account.carrier = kept
        if not account.voided_at and (faults := register.carrier_faults(account)):
            advice = "End one of them first, today or earlier."
            raise Refusal(f"Account {account} cannot join {kept}. {faults} {advice}")
        knowledge.keep_earlier_version(account, change.at)
        account.save(update_fields=["carrier"])
    # So that a statement reviewed before the merge is not issued after it.
    staleness.mark_those_of(Month.objects.filter(account__carrier=kept), change.at)


def _move_people(duplicate: Carrier, kept: Carrier) -> None:
    """Move the duplicate's members and contacts. Someone who is at both keeps the higher role."""
    roles = dict(kept.memberships.values_list("user", "role"))
    for user_id, role in duplicate.memberships.values_list("user", "role"):
        higher = min(role, roles.get(user_id, role), key=CARRIER_ROLES.index)
        Membership.objects.update_or_create(
            user_id=user_id, carrier=kept, defaults={"role": higher}
        )
    duplicate.memberships.all().delete()
    for contact in duplicate.contacts.all():
        twin = {"email": contact.email} if contact.email else {"name": contact.name}
        if kept.contacts.filter(**twin).exists():
            contact.delete()
    Contact.objects.filter(carrier=duplicate).update(carrier=kept)


def _close_spare_invitations(kept: Carrier) -> None:
    """Close the invitations that a merge has made needless.

    A member needs none, and anyone else keeps one: the open one with the highest role.
    """
    served = set(kept.memberships.values_list("user__email", flat=True))
    unused = Invitation.objects.filter(carrier=kept, closed_at=None).order_by("-pk")
    for one in sorted(unused, key=lambda one: (one.has_expired, CARRIER_ROLES.index(one.role))):
        if one.email in served:
            unused.filter(pk=one.pk).update(closed_at=clock.now())
        served.add(one.email)
