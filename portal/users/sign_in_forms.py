"""allauth's forms, in the portal's own words."""

from typing import Any

from allauth.account import forms as account
from allauth.mfa.base import forms as codes
from allauth.mfa.totp.forms import ActivateTOTPForm
from allauth.mfa.webauthn.forms import AddWebAuthnForm
from django import forms

from portal.users import proving
from portal.users.forms import PASSWORD_ADVICE

TOO_MANY_CODES = "There were too many tries for that address. Try later, or use a password."
# By field: its label and, where allauth's will not do, its help.
WORDS: dict[str, tuple[str, str | None]] = {
    "login": ("Email address", None),
    "email": ("Email address", None),
    "oldpassword": ("Current password", None),
    "password1": ("New password", PASSWORD_ADVICE),
    "password2": ("New password, again", None),
    "code": ("Code", None),
    "name": ("A name for it, such as the device's", None),
    "passwordless": ("Let it sign me in without my password", ""),
}


class Reworded(forms.BaseForm):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        for name, field in self.fields.items():
            field.widget.attrs.pop("placeholder", None)  # Each only repeats its label.
            field.label, advice = WORDS.get(name, (field.label, None))
            field.help_text = field.help_text if advice is None else advice


class SignIn(Reworded, account.LoginForm): ...


class Confirm(Reworded, account.ReauthenticateForm): ...


class ChangePassword(Reworded, account.ChangePasswordForm): ...


class SetPassword(Reworded, account.SetPasswordForm): ...


class AskForReset(Reworded, account.ResetPasswordForm): ...


class ResetPassword(Reworded, account.ResetPasswordKeyForm):
    def save(self) -> None:
        proving.set_password_by_link(self.user, self.cleaned_data["password1"])


class Code(Reworded, codes.AuthenticateForm): ...


class ConfirmByCode(Reworded, codes.ReauthenticateForm): ...


class AskForCode(Reworded, account.RequestLoginCodeForm):
    def clean_email(self) -> str:
        try:
            return super().clean_email()
        except forms.ValidationError as error:  # It is worded for passwords.
            raise forms.ValidationError(TOO_MANY_CODES) from error


class MailedCode(Reworded, account.ConfirmLoginCodeForm):
    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        # A phone would otherwise correct the letters into a word.
        typing = {"autocapitalize": "characters", "autocorrect": "off", "spellcheck": "false"}
        self.fields["code"].widget.attrs |= typing | {"autofocus": True}


class AddApp(Reworded, ActivateTOTPForm): ...


class AddPasskey(Reworded, AddWebAuthnForm): ...
