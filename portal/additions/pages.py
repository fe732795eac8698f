"""A page offers a place with {% additions "its name" %}, and upper floors put templates there."""

from portal.additions._registry import Registry

_templates = Registry("place")


def offer(*places: str) -> None:
    for place in places:
        _templates.offer(place)


def register(place: str, template_name: str) -> None:
    _templates.add(place, template_name)


def templates_for(place: str) -> list[str]:
    return _templates[place]
