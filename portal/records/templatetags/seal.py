from django import template

from portal.records import seal_ending

register = template.Library()
register.simple_tag(seal_ending.warning, name="seal_warning")
