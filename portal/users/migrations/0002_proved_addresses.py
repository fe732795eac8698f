import re
from collections import defaultdict

from django.db import migrations, models

ROLE_EVENT = re.compile(r"(?P<email>.+) was (?:removed|given the role (?P<role>\w+))")


def mark_unproved(apps, schema_editor):
    """In 1.0.0 a carrier's managers saw the link of each invitation to it, whoever sent it."""
    Invitation, User = (apps.get_model("users", name) for name in ("Invitation", "User"))
    to_carriers = Invitation.objects.exclude(carrier=None)
    to_carriers.update(is_link_shared=True)
    invited = to_carriers.exclude(closed_at=None).values("email")
    proved, origins = made_where_no_manager_saw(apps.get_model("records", "Event"))
    for user in User.objects.filter(is_active=True, company_role="", email__in=invited):
        if user.email not in proved:
            has_spread = user.memberships.exclude(carrier=origins.get(user.email)).exists()
            User.objects.filter(pk=user.pk).update(is_proved=False, has_spread=has_spread)


def made_where_no_manager_saw(Event):
    """The addresses whose present sign-in came from a command, or before the first manager.

    Also the carrier at which each sign-in began.
    """
    roles, had_manager, proved, origins = defaultdict(set), set(), set(), {}
    log = Event.objects.filter(action__in=["role.given", "role.removed"]).order_by("id")
    for summary, carrier, actor in log.values_list("summary", "carrier", "actor"):
        email, role = ROLE_EVENT.fullmatch(summary).groups()
        if role is None:
            roles[email].discard(carrier)
            continue
        if not roles[email]:  # A first role, or a return: the sign-in starts here.
            origins[email] = carrier
            is_safe = actor is None or carrier not in had_manager
            (proved.add if is_safe else proved.discard)(email)
        roles[email].add(carrier)
        if role == "manager":
            had_manager.add(carrier)
    return proved, origins


class Migration(migrations.Migration):

    dependencies = [
        ('records', '0001_initial'),
        ('users', '0001_initial'),
    ]

    operations = [
        migrations.AddField(
            model_name='invitation',
            name='is_link_shared',
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name='invitation',
            name='starts_on_proof',
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name='user',
            name='is_proved',
            field=models.BooleanField(default=True),
        ),
        migrations.AddField(
            model_name='user',
            name='has_spread',
            field=models.BooleanField(default=False),
        ),
        migrations.RunPython(mark_unproved, migrations.RunPython.noop),
    ]
