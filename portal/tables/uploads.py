"""A table that is uploaded, previewed, and acted on in a second request."""

import secrets
from datetime import timedelta
from typing import Any, NamedTuple

from django import forms
from django.core.cache import cache

from portal.records import documents
from portal.users.models import User

HELD_FOR = timedelta(hours=2)
DATE_ORDERS = {"mdy": "Month first: January 2", "dmy": "Day first: February 1"}


class HeldTable(NamedTuple):
    token: str
    name: str
    content: bytes
    date_order: str | None


class TableForm(forms.Form):
    """Takes a new file, or the token of one that was previewed."""

    file = forms.FileField(required=False, help_text="CSV or xlsx, up to 50 MB.")
    date_order = forms.ChoiceField(
        label="Dates such as 01/02/2026 are",
        choices={"": "As the file's other dates show"} | DATE_ORDERS,
        required=False,
    )

    def __init__(self, user: User, **options: Any) -> None:
        super().__init__(**options)
        self.user = user
        self.held: HeldTable | None = None

    def clean(self) -> None:
        if self.errors:
            return
        token = self.data.get("held", "")
        found: tuple[str, bytes] | None
        if upload := self.cleaned_data["file"]:
            documents.check_size(upload)
            token, found = secrets.token_hex(16), (upload.name, upload.read())
            cache.set(self._key(token), found, HELD_FOR.total_seconds())
        else:
            found = cache.get(self._key(token)) if token.isalnum() else None
        if found is None:
            raise forms.ValidationError(
                {"file": "Choose the file again." if token else "Choose a file."}
            )
        name, content = found
        self.held = HeldTable(token, name, content, self.cleaned_data["date_order"] or None)

    def _key(self, token: str) -> str:
        return f"table:{self.user.pk}:{token[:32]}"
