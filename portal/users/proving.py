"""An address belongs to whoever proves its mailbox.

A link proves it if only the mailbox, an admin or `create_user` ever had that link. So does a
mailed code. A sign-in made from any other link may be anyone's, so it stays with the one carrier
that invited it.
"""

from django.db import transaction

from portal import clock
from portal.errors import Refusal
from portal.models import Lock
from portal.records import events, mail
from portal.records.models import Mail
from portal.roles.models import Role, User
from portal.users import people
from portal.users.models import Invitation


@transaction.atomic
def set_password_by_link(user: User, password: str) -> None:
    """Set a password by a link. Every such link proves the address."""
    Lock.take(Lock.PEOPLE)
    user.refresh_from_db()
    if not user.is_proved:
        prove(user)
    user.set_password(password)
    user.save(update_fields=["password"])


def prove(user: User) -> None:
    """Take the sign-in from whoever held it. The caller has the lock. No password is left."""
    _shut_out(user, by=None)
    user.is_proved = user.wants_reminders = True
    user.name = ""  # The earlier holder chose it, and it would stand on all that the owner does.
    user.save(update_fields=["is_proved", "wants_reminders", "name"])
    events.record("role.proved", f"The address {user.email} was proved", by=user)
    waiting = Invitation.objects.open().filter(email=user.email, starts_on_proof=True)
    for invitation in waiting.order_by("pk"):
        if not user.company_role:
            start_role(invitation, user)
            user.refresh_from_db()


def start_role(invitation: Invitation, user: User) -> None:
    """Give an invitation's role to an address that has just been proved.

    Its roles at carriers give way to a role at the Company.
    """
    Invitation.objects.filter(pk=invitation.pk).update(closed_at=clock.now())
    role, by = Role(invitation.role), invitation.invited_by
    if role.is_company:
        for membership in user.memberships.all():
            people.remove(user, membership.carrier, by=by)
    people.give_invited_role(user.email, invitation)


@transaction.atomic
def ask_for_proof(user: User, *, by: User, shut_out: bool = False) -> Mail:
    """Mail a link that proves the address. With `shut_out`, the sign-in is useless until then."""
    Lock.take(Lock.PEOPLE)
    user.refresh_from_db()
    if user.is_proved:
        raise Refusal(f"{user.email} is already proved.")
    if shut_out:
        _shut_out(user, by=by)
    deed = "shut out, and asked" if shut_out else "asked"
    summary = f"{user.email} was {deed} to prove the address"
    events.record("role.proof_asked", summary, by=by)
    context = {"link": people.set_password_link(user), "is_shut_out": shut_out}
    return mail.queue_template(user.email, "prove_address", context, is_secret=True)


def _shut_out(user: User, *, by: User | None) -> None:
    people.end_every_way_in(user)
    for membership in user.memberships.all():
        people.withdraw_links_seen_by(user, Role(membership.role), membership.carrier, by=by)
