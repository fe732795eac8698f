"""A page offers a place with {% additions "its name" %}, and upper floors put templates there."""

from collections import defaultdict

_templates: dict[str, list[str]] = defaultdict(list)


def register(place: str, template_name: str) -> None:
    if template_name not in _templates[place]:
        _templates[place].append(template_name)


def templates_for(place: str) -> list[str]:
    return _templates.get(place, [])
