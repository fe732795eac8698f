"""Merging a carrier that was entered twice. All that it has becomes the other's."""

from django.core.exceptions import ValidationError

from audits.models import Hold, Reminded, Verification
from factors.evidence.models import Evidence, SavedLayout
from factors.tariffs.accounts import Register
from factors.tariffs.changes import Change, recording
from factors.tariffs.models import Account, Contact
from factors.true_ups import staleness
from factors.true_ups.models import Month
from portal.errors import Refusal
from portal.records import events, knowledge
from portal.roles.models import CARRIER_ROLES, Carrier, Membership, User
from portal.users.models import Invitation


def merge(duplicate: Carrier, kept: Carrier, *, by: User | None) -> None:
    """Letters, statements and events stay as they were made, and show under the one kept."""
    if duplicate == kept:
        raise ValidationError({"into": "Choose another carrier than this one."})
    what = f"{duplicate} was merged into {kept}"
    with recording(Account.objects.none(), what, by=by) as change:
        current = Carrier.objects.in_bulk([duplicate.pk, kept.pk])
        if len(current) < 2:
            raise Refusal("One of the two has been merged already.")
        duplicate, kept = current[duplicate.pk], current[kept.pk]
        _move_accounts(duplicate, kept, change)
        _move_people(duplicate, kept)
        known = SavedLayout.objects.filter(carrier=kept).values("signature")
        SavedLayout.objects.filter(carrier=duplicate, signature__in=known).delete()
        for model in (Verification, Evidence, SavedLayout, Hold, Reminded, Invitation):
            model._default_manager.filter(carrier=duplicate).update(carrier=kept)
        Carrier.ever.filter(pk__in=duplicate.ids).update(merged_into=kept, merged_ids=[])
        Carrier.ever.filter(pk=kept.pk).update(
            merged_ids=[*kept.merged_ids, *duplicate.ids],
            address=kept.address or duplicate.address,
            needs_second_factor=kept.needs_second_factor or duplicate.needs_second_factor,
        )
        events.record("carrier.merged", what, by=by, carrier=kept)


def _move_accounts(duplicate: Carrier, kept: Carrier, change: Change) -> None:
    register = Register(kept.accounts.all())
    for account in Account.ever.filter(carrier=duplicate).select_related("tariff"):
        account.carrier = kept
        if not account.voided_at and (faults := register.carrier_faults(account)):
            raise Refusal(f"Account {account} cannot join {kept}. {faults} End one of them first.")
        knowledge.keep_earlier_version(account, change.at)
        account.save(update_fields=["carrier"])
    # So that a statement reviewed before the merge is not issued after it.
    staleness.mark_those_of(Month.objects.filter(account__carrier=kept), change.at)


def _move_people(duplicate: Carrier, kept: Carrier) -> None:
    """Someone who is at both keeps the higher role."""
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
