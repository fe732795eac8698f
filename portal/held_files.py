"""An upload that outlives one request: for a preview, or for a form that comes back with errors.

A file that the portal made, and can make again, may be held too. No backup has a held file.
"""

import secrets
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

from django import forms
from django.core import signing
from django.core.files import File
from django.core.files.storage import default_storage

from portal import clock
from portal.records import documents, files
from portal.roles.models import User

HELD_FOR = timedelta(hours=2)
FOLDER = "held"
CHOOSE_AGAIN = "Choose the file again."


class HoldsUpload(forms.BaseForm):
    """Its field `upload` takes a new file, or goes on with the one already chosen."""

    def __init__(self, *args: Any, user: User, **options: Any) -> None:
        super().__init__(*args, **options)
        self.user = user
        self.fields["held"] = forms.CharField(widget=forms.HiddenInput, required=False)

    def clean_upload(self) -> File | None:
        token = self.data.get("held", "")
        if upload := self.cleaned_data["upload"]:
            documents.check_size(upload)
            token = token_for(upload.name, _hold(upload), self.user)
            self.data = self.data.copy()  # type: ignore[attr-defined]
            self.data["held"] = token  # type: ignore[index]
        elif not token:
            return None
        try:
            name, path = signing.loads(token, salt=_salt_of(self.user), max_age=HELD_FOR)
        except signing.BadSignature as error:
            raise forms.ValidationError(CHOOSE_AGAIN) from error
        if (content := read(path)) is None:
            raise forms.ValidationError(CHOOSE_AGAIN)
        self.fields["upload"].help_text = f"{name} is kept. Choose a file only to replace it."
        self["upload"].help_text = self.fields["upload"].help_text
        return files.from_bytes(name, content)


def token_for(name: str, path: str, user: User) -> str:
    """A signed token for a held file, to go in a form's field `held`."""
    return signing.dumps([name, path], salt=_salt_of(user))


def _salt_of(user: User) -> str:
    """A salt that ties a token to one user, so that nobody else's token will do."""
    return f"held-upload:{user.pk}"


def hold(content: bytes) -> str:
    """Keep a file for a worker to take up. Returns the path to give to `read`."""
    return _hold(files.from_bytes("held", content))


def read(path: str) -> bytes | None:
    """A held file's content, or None once it has been cleared."""
    if not default_storage.exists(path):
        return None
    with default_storage.open(path, "rb") as file:
        return bytes(file.read())


def _hold(upload: File) -> str:
    return hold_until(clock.now() + HELD_FOR, upload)


def hold_until(moment: datetime, file: File) -> str:
    """Store a file under a path that says when it expires, so clearing needs only a listing."""
    until = int(moment.timestamp())
    return default_storage.save(f"{FOLDER}/{until}-{secrets.token_hex(16)}", file)


def clear_expired() -> None:
    with suppress(FileNotFoundError):  # No upload has been held yet.
        for name in default_storage.listdir(FOLDER)[1]:
            until = name.partition("-")[0]
            if until.isdecimal() and int(until) < clock.now().timestamp():
                default_storage.delete(f"{FOLDER}/{name}")
