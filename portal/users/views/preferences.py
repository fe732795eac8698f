from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render

from portal.forms import posted
from portal.users.access import SignedInRequest, signed_in
from portal.users.forms import PreferencesForm


@signed_in
def preferences(request: SignedInRequest) -> HttpResponse:
    form = PreferencesForm(instance=request.user, **posted(request))
    if form.is_valid():
        request.user.save(update_fields=list(form.fields))
        messages.success(request, "Your settings were saved.")
        return redirect("preferences")
    return render(request, "users/preferences.html", {"form": form})
