from functools import cached_property

from factors.tariffs.directory import LOOKED_UP_SINGLY
from portal import wording
from portal.roles.models import Carrier
from portal.users import carriers


class Carriers:
    """Finds the carriers that a file names, and makes those that are new. It saves nothing."""

    def __init__(self) -> None:
        self.new: list[Carrier] = []
        self._by_name: dict[str, Carrier] = {}
        self._by_id: dict[int, Carrier] = {}

    def named(self, name: str) -> Carrier:
        key = wording.folded(name)
        if key not in self._by_name:
            self._by_name[key] = self._stored(key) or self._made(name)
        return self._by_name[key]

    @cached_property
    def on_record(self) -> dict[str, Carrier]:
        """The carriers by their names' keys.

        The name of a carrier that was merged stands for the one that it was merged into.
        """
        by_id = Carrier.ever.in_bulk()
        return {one.name_key: by_id[one.merged_into_id or one.pk] for one in by_id.values()}

    def _stored(self, key: str) -> Carrier | None:
        if len(self._by_name) < LOOKED_UP_SINGLY:
            namesake = Carrier.ever.filter(name_key=key).first()
            found = namesake.present if namesake else None
        else:
            found = self.on_record.get(key)
        # Two names may lead to one carrier, which a row can give an address.
        return self._by_id.setdefault(found.pk, found) if found else None

    def _made(self, name: str) -> Carrier:
        # Until it is saved, an id below zero tells it from the others.
        carrier = carriers.checked(Carrier(pk=-1 - len(self.new), name=name))
        self.new.append(carrier)
        return carrier
