from django import template

from factors.tariffs import contacts
from factors.tariffs.contacts import Person
from portal.records import telling
from portal.roles.models import Carrier

register = template.Library()


@register.simple_tag
def in_place_of_filers(carrier: Carrier) -> list[Person]:
    """Whom there is at a carrier where nobody can file. Empty if someone can."""
    return [] if carrier.filers().exists() else contacts.people_of([carrier])


@register.simple_tag
def addresses_at(carrier: Carrier) -> list[str]:
    return telling.addresses_at([carrier])[carrier]
