from django import template

from factors.tariffs import contacts
from factors.tariffs.contacts import Person
from portal.roles.models import Carrier

register = template.Library()


@register.simple_tag
def in_place_of_filers(carrier: Carrier) -> list[Person]:
    """Whom there is at a carrier with nobody to receive a letter. Empty if it has someone."""
    return [] if carrier.filers().exists() else contacts.people_of([carrier])
