import secrets
from typing import Any

from django import forms
from django.contrib.auth import password_validation

from portal.forms import EditForm, ModelEditForm
from portal.roles.models import CARRIER_ROLES, COMPANY_ROLES, Carrier, Role, User
from portal.users.models import ApiToken, Invitation

PASSWORD_ADVICE = "At least 12 characters. A few unrelated words work well."
WHAT_ROLES_DO = {
    Role.ADMIN: "manages tariffs and people, and does all that staff do",
    Role.STAFF: "reviews filings, manages accounts and exports factors",
    Role.MANAGER: "files, and invites and removes the carrier's people",
    Role.FILER: "files factors and answers requests",
    Role.VIEWER: "sees factors and letters, and changes nothing",
}


class RoleForm(forms.Form):
    role = forms.TypedChoiceField(coerce=Role, widget=forms.RadioSelect)

    def __init__(self, carrier: Carrier | None, **options: Any) -> None:
        super().__init__(**options)
        roles = CARRIER_ROLES if carrier else COMPANY_ROLES
        self.fields["role"].choices = [  # type: ignore[attr-defined]
            (role, f"{role.label}: {WHAT_ROLES_DO[role]}") for role in roles
        ]


class ChangeRoleForm(EditForm, RoleForm):
    def __init__(self, person: User, carrier: Carrier | None, **options: Any) -> None:
        super().__init__(carrier, initial={"role": person.role_at(carrier)}, **options)
        self.person, self.carrier = person, carrier

    def stored(self) -> dict[str, Role | None]:
        return {"role": User.objects.get(pk=self.person.pk).role_at(self.carrier)}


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

    def __init__(self, invitation: Invitation, **options: Any) -> None:
        super().__init__(**options)
        if invitation.email:
            del self.fields["email"]


class PreferencesForm(ModelEditForm):
    class Meta:
        model = User
        fields = ["name", "wants_reminders"]
        labels = {"name": "Your name"}

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        if self.instance.company_role:
            self.fields["wants_reminders"].label = "Remind me each quarter of the Company's factor"
        elif not self.instance.files_for_a_carrier():
            del self.fields["wants_reminders"]


class TokenForm(forms.ModelForm):
    # A reload sends the same one, and so makes no second token.
    key = forms.SlugField(widget=forms.HiddenInput, initial=secrets.token_hex, required=False)

    class Meta:
        model = ApiToken
        fields = ["name", "is_read_only"]
