from itertools import count

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.text import slugify

from portal import wording
from portal.errors import Precondition, Refusal, unconditional
from portal.records import events, knowledge
from portal.roles.models import Carrier, User

EDITED = ("name", "name_key", "address", "needs_second_factor")


@transaction.atomic
def save_carrier(
    carrier: Carrier, *, by: User | None, precondition: Precondition = unconditional
) -> Carrier:
    """Create or change a carrier. Its address in the portal stays the same when it is renamed."""
    checked(carrier)
    if namesake := Carrier.ever.filter(name_key=carrier.name_key).exclude(pk=carrier.pk).first():
        merged = f", which was merged into {namesake.merged_into}" if namesake.merged_into else ""
        raise ValidationError({"name": f"There is already a carrier named {carrier.name}{merged}."})
    verb = "changed" if carrier.pk else "added"
    carrier.slug = carrier.slug or _free_slug(carrier.name)
    if carrier.pk:  # Its name is in exports.
        knowledge.keep_earlier_version(carrier, knowledge.next_moment())
        if (present := carrier.as_it_is_now()) != carrier:
            raise Refusal(f"{carrier} has been merged into {present}. Nothing was saved.")
        precondition()
    carrier.save(update_fields=EDITED if carrier.pk else None)
    events.record(f"carrier.{verb}", f"Carrier {carrier} {verb}", by=by, carrier=carrier)
    return carrier


def checked(carrier: Carrier) -> Carrier:
    """The carrier, checked and with its name in the standard form, but not saved."""
    carrier.name = wording.one_line(carrier.name)
    carrier.name_key = wording.folded(carrier.name)
    carrier.clean_fields(exclude={"slug", "merged_into"})
    return carrier


def named(name: str) -> Carrier:
    if carrier := Carrier.ever.filter(name_key=wording.folded(name)).first():
        return carrier.present
    raise Refusal(f"There is no carrier named “{name}”. Add or import it first.")


def _free_slug(name: str) -> str:
    stem = slugify(name)[:50] or "carrier"
    candidates = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
    return next(slug for slug in candidates if not Carrier.ever.filter(slug=slug).exists())
