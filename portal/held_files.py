"""An upload that outlives one request: for a preview, or for a form that comes back with errors."""

import secrets
from datetime import timedelta
from typing import Any

from django import forms
from django.core.cache import cache
from django.core.files import File

from portal.records import documents, files
from portal.users.models import User

HELD_FOR = timedelta(hours=2)


class HoldsUpload(forms.BaseForm):
    """Its field `upload` takes a new file, or goes on with the one already chosen."""

    def __init__(self, *args: Any, user: User, **options: Any) -> None:
        super().__init__(*args, **options)
        self.user = user
        self.fields["held"] = forms.CharField(widget=forms.HiddenInput, required=False)

    def clean_upload(self) -> File | None:
        token = self.data.get("held", "")[:32]
        if upload := self.cleaned_data["upload"]:
            documents.check_size(upload)
            token = secrets.token_hex(16)
            cache.set(self._key(token), (upload.name, upload.read()), HELD_FOR.total_seconds())
            self.data = self.data.copy()  # type: ignore[attr-defined]
            self.data["held"] = token  # type: ignore[index]
        elif not token:
            return None
        held = cache.get(self._key(token)) if token.isascii() and token.isalnum() else None
        if held is None:
            raise forms.ValidationError("Choose the file again.")
        self.fields["upload"].help_text = f"{held[0]} is kept. Choose a file only to replace it."
        self["upload"].help_text = self.fields["upload"].help_text
        return files.from_bytes(*held)

    def _key(self, token: str) -> str:
        return f"upload:{self.user.pk}:{token}"
