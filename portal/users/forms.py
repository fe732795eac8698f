import secrets
from typing import Any

from django import forms
from django.contrib.auth import password_validation

from portal.fields import DateField
from portal.forms import EditForm, ModelEditForm
from portal.roles.models import CARRIER_ROLES, ROLES_AT_COMPANY, Carrier, Role, User
from portal.users.models import ApiToken, Invitation

PASSWORD_ADVICE = "At least 12 characters. A few unrelated words work well."
WHAT_ROLES_DO = {
    Role.ADMIN: "manages tariffs and people, and does all that staff do",
    Role.STAFF: "reviews filings, manages accounts and exports factors",
    Role.AUDITOR: "sees what staff see but for their notes, and changes nothing",
    Role.MANAGER: "files, and invites and removes the carrier's people",
    Role.FILER: "files factors and answers requests",
    Role.VIEWER: "sees factors and letters, and changes nothing",
}


class RoleForm(forms.Form):
    role = forms.TypedChoiceField(coerce=Role, widget=forms.RadioSelect)
    last_day = DateField(
        label="An auditor's last day",
        required=False,
        help_text="Their access ends with this day. Leave it empty for no end, or another role.",
    )

    def __init__(self, carrier: Carrier | None, **options: Any) -> None:
        super().__init__(**options)
        roles = CARRIER_ROLES if carrier else ROLES_AT_COMPANY
        if carrier:
            del self.fields["last_day"]
        self.fields["role"].choices = [  # type: ignore[attr-defined]
            (role, f"{role.label}: {WHAT_ROLES_DO[role]}") for role in roles
        ]


class ChangeRoleForm(EditForm, RoleForm):
    def __init__(self, person: User, carrier: Carrier | None, **options: Any) -> None:
        super().__init__(carrier, initial=_role_of(person, carrier), **options)
        self.person, self.carrier = person, carrier

    def stored(self) -> dict[str, Any]:
        return _role_of(User.objects.get(pk=self.person.pk), self.carrier)


def _role_of(person: User, carrier: Carrier | None) -> dict[str, Any]:
    return {"role": person.role_at(carrier)} | ({} if carrier else {"last_day": person.last_day})


class InviteForm(RoleForm):
    field_order = ["email", "role"]
    email = forms.EmailField(label="Email address", max_length=254)


class JoinForm(forms.Form):
    email = forms.EmailField(label="Your email address", max_length=254)
    name = forms.CharField(
        label="Your name", max_length=150, widget=forms.TextInput({"autocomplete": "name"})
    )
    password = forms.CharField(
        label="Choose a password",
        help_text=PASSWORD_ADVICE,
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        validators=[password_validation.validate_password],
    )

    def __init__(
        self, invitation: Invitation, *, is_password_optional: bool = False, **options: Any
    ) -> None:
        super().__init__(**options)
        if is_password_optional:
            password = self.fields["password"]
            password.required, password.label = False, "Choose a password, if you want one"
            password.help_text = f"With none, you sign in by a mailed code. {PASSWORD_ADVICE}"
        if invitation.email:
            del self.fields["email"]


class PreferencesForm(ModelEditForm):
    class Meta:
        model = User
        fields = ["name", "wants_reminders"]
        labels = {"name": "Your name"}

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        if self.instance.is_staff:
            self.fields["wants_reminders"].label = "Remind me each quarter of the Company's factor"
        elif not self.instance.files_for_a_carrier():
            del self.fields["wants_reminders"]


class TokenForm(forms.ModelForm):
    # A reload sends the same one, and so makes no second token.
    key = forms.SlugField(widget=forms.HiddenInput, initial=secrets.token_hex, required=False)

    class Meta:
        model = ApiToken
        fields = ["name", "is_read_only"]

    def __init__(self, *args: Any, may_write: bool = True, **options: Any) -> None:
        super().__init__(*args, **options)
        if not may_write:
            del self.fields["is_read_only"]
