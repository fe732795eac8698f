from typing import Any

from django.contrib.auth.tokens import PasswordResetTokenGenerator


class PasswordLinks(PasswordResetTokenGenerator):
    """Signs the links at which a password is chosen."""

    def _make_hash_value(self, user: Any, timestamp: int) -> str:
        if user.is_proved:  # As allauth signs them.
            return f"{super()._make_hash_value(user, timestamp)}{user.email}"
        # Django's hash covers the password and the last sign-in. With it, whoever holds an
        # unproved address could spoil each link to its owner. Being proved ends this one.
        return f"{user.pk} {user.email} {user.is_active} {timestamp} unproved"
