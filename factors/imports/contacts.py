"""What a sheet of accounts tells of the carriers themselves."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from difflib import SequenceMatcher
from functools import cached_property

from django.core.exceptions import ValidationError
from django.core.validators import validate_email

from factors.imports import addresses
from factors.tariffs.models import Contact, ImportedAddress
from portal import wording
from portal.roles.models import Carrier, User
from portal.tables.faults import in_runs
from portal.tables.reader import Row
from portal.users import carriers

LEGAL_FORMS = r"\b(the|and|inc|incorporated|llc|llp|lp|ltd|limited|corp|corporation|co|company)\b"
# The start of a word that names often shorten, and the rest of it.
SHORTENED = r"\b(telecom|comm|tel)(munications?|m|unications?|s|ephone)\b"
ALIKE_ENOUGH = 0.92


class Details:
    """Gathers new contacts, and gives an address to a carrier that has none. It saves nothing."""

    def __init__(self, by: User | None, *, has_postal_state: bool = False) -> None:
        self.by, self._has_postal_state = by, has_postal_state
        self.addresses: list[ImportedAddress] = []
        self.new: list[Contact] = []
        self._unused: dict[str, list[int]] = defaultdict(list)

    @cached_property
    def _known(self) -> set[tuple[int, str]]:
        return {_identity(contact) for contact in Contact.objects.all()}

    def take(self, row: Row, carrier: Carrier) -> None:
        name = row.values["contact_name"] or ""
        emails = re.findall(r"[^\s;,<>]*@[^\s;,<>]*", row.values["contact_email"] or "")
        valid = [*filter(_is_email, emails)]
        if (row.values["contact_email"] and not emails) or valid != emails:
            self._unused["The contact's email address is not valid"].append(row.number)
        for email in valid or ([""] if name else []):
            own_name = name[:150] if len(emails) < 2 or not email else ""
            contact = Contact(carrier=carrier, name=own_name, email=email.lower())
            if _identity(contact) not in self._known:
                self._known.add(_identity(contact))
                self.new.append(contact)
        self._take_address(row, carrier)

    def _take_address(self, row: Row, carrier: Carrier) -> None:
        address = addresses.address_in(row, has_postal_state=self._has_postal_state)
        if not address:
            if any(row.values[column.name] for column in addresses.PARTS):
                self._unused["The address has no street"].append(row.number)
        elif not carrier.address:
            carrier.address = address
            carriers.checked(carrier)
            self.addresses.append(ImportedAddress(carrier=carrier, address=address))
        elif _letters(address) != _letters(carrier.address):
            self._unused["The carrier already has another address"].append(row.number)

    def notes(self) -> list[str]:
        added = [f"New contacts: {wording.listed(self.new, limit=20)}."] if self.new else []
        return added + [
            f"{why}, so this one was not used: row{'s' if len(rows) > 1 else ''} {in_runs(rows)}."
            for why, rows in self._unused.items()
        ]


def look_alike_notes(new: Sequence[Carrier], older: Iterable[Carrier]) -> list[str]:
    groups: dict[tuple[str, str], list[tuple[str, Carrier]]] = defaultdict(list)
    notes, new_ids = [], {carrier.pk for carrier in new}
    for carrier in (*older, *new):
        name = re.sub(LEGAL_FORMS, "", wording.folded(carrier.name).replace(".", ""))
        stem = _letters(re.sub(SHORTENED, r"\1", name))
        # Names that differ in their first letters, or in a number, are of different carriers.
        group = groups[stem[:3], re.sub(r"\D", "", stem)]
        alike = (c for s, c in group if SequenceMatcher(None, s, stem).ratio() >= ALIKE_ENOUGH)
        if carrier.pk in new_ids and (twin := next(alike, None)):
            notes.append(f"“{twin}” and “{carrier}” may be one carrier. If so, give them one name.")
        group.append((stem, carrier))
    return notes


def _identity(contact: Contact) -> tuple[int, str]:
    return contact.carrier_id, contact.email or wording.folded(contact.name)


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", wording.folded(text))


def _is_email(text: str) -> bool:
    try:
        validate_email(text)
    except ValidationError:
        return False
    return len(text) <= 254
