from difflib import get_close_matches

from django.core.exceptions import ImproperlyConfigured


class Registry:
    """Lists by name. A name must be offered before it is used, so that a misspelt one fails."""

    def __init__(self, noun: str) -> None:
        self._noun = noun
        self.lists: dict[str, list[str]] = {}

    def offer(self, name: str) -> None:
        self.lists.setdefault(name, [])

    def add(self, name: str, item: str) -> None:
        if item not in self[name]:
            self[name].append(item)

    def __getitem__(self, name: str) -> list[str]:
        if name not in self.lists:
            closest = get_close_matches(name, self.lists, n=1)
            advice = f"Did you mean “{closest[0]}”?" if closest else "Offer it in `ready` first."
            raise ImproperlyConfigured(f"No app offers the {self._noun} “{name}”. {advice}")
        return self.lists[name]
