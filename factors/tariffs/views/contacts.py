"""The contacts of all carriers or, where the route names one, of that carrier."""

from collections import Counter

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from factors.tariffs import contacts
from factors.tariffs.contacts import Person, Stage
from factors.tariffs.models import Contact
from portal import wording
from portal.forms import PortalModelForm, errors_shown_on, form_page, posted
from portal.links import onward
from portal.paging import page_of
from portal.records import events
from portal.roles.access import SignedInRequest, admins, staff, staff_and_auditors
from portal.roles.models import Carrier
from portal.search import LONGEST_SEARCH, has_words
from portal.tables import writer
from portal.users.models import Invitation

LINK_COLUMNS = ("carrier", "email", "link", "expires_on")


class PeopleFilter(forms.Form):
    q = forms.CharField(label="Search", required=False, max_length=LONGEST_SEARCH)
    stage = forms.ChoiceField(label="Status", choices=[("", "All"), *Stage.choices], required=False)

    def passes(self, person: Person) -> bool:
        text = f"{person.carrier} {person.name} {person.email}"
        words, stage = (self.cleaned_data.get(name, "") for name in ("q", "stage"))
        return stage in ("", person.stage) and has_words(text, words)


class ContactForm(PortalModelForm):
    class Meta:
        model = Contact
        fields = ["name", "email"]


@staff_and_auditors
def contact_list(request: SignedInRequest, carrier: Carrier | None = None) -> HttpResponse:
    form = ContactForm(instance=Contact(carrier=carrier), **posted(request)) if carrier else None
    if form and form.is_valid():
        with errors_shown_on(form):
            messages.success(
                request, f"{contacts.add(form.instance, by=request.user)} is a contact."
            )
            return redirect(request.path)
    filters, everyone = PeopleFilter(request.GET), _everyone(carrier)
    filters.full_clean()
    stages = Counter(person.stage for person in everyone)
    context = {
        "owner": carrier,
        "form": form,
        "filters": filters,
        "page": page_of(request, [*filter(filters.passes, everyone)], size=50),
        "stages": [(stage, stages[stage]) for stage in Stage if stages[stage]],
        "may_invite": any(person.can_be_invited for person in everyone),
        "waiting": sum(person.is_waiting for person in everyone),
        "has_unsent_links": stages[Stage.NOT_DELIVERED] and not settings.HAS_MAIL_SERVER,
    }
    return render(request, "tariffs/contacts.html", context)


@staff
@require_POST
def invite(request: SignedInRequest, carrier: Carrier | None = None) -> HttpResponse:
    """Invite the people who are ticked or, with `waiting`, all the contacts who are waiting."""
    if "waiting" in request.POST:
        sent = contacts.invite_waiting(carrier, by=request.user)
    else:
        keys = set(request.POST.getlist("person"))
        ticked = (one for one in _everyone(carrier) if one.key in keys and one.can_be_invited)
        sent = contacts.invite(ticked, by=request.user)
    count = wording.counted(len(sent.invitations), "invitation")
    if not sent.invitations:
        messages.info(request, "Nobody was invited. Tick someone who has not joined.")
    elif settings.HAS_MAIL_SERVER:
        messages.success(
            request, f"{count} will be mailed. This page says if one is not delivered."
        )
    else:
        messages.warning(
            request, f"Made {count}. There is no mail server, so an admin must send the links."
        )
    for note in sent.notes:
        messages.warning(request, note)
    return redirect(onward(request.POST.get("next"), _list_url(carrier)))


@staff
def remove(request: SignedInRequest, carrier: Carrier, pk: int) -> HttpResponse:
    contact = get_object_or_404(carrier.contacts, pk=pk)

    def save() -> str:
        contacts.remove(contact, by=request.user)
        return f"{contact} is no longer a contact."

    return form_page(
        request,
        forms.Form(**posted(request)),
        save,
        title=f"Remove {contact}",
        lead="An open invitation is withdrawn. Someone who has joined can still sign in.",
        action="Remove the contact",
        back=_list_url(carrier),
    )


@admins
def links(request: SignedInRequest) -> HttpResponseBase:
    """The open invitations' links as CSV, for a mail merge where the portal has no mail server."""
    found = Invitation.objects.open().exclude(carrier=None).select_related("carrier")
    rows = [(str(i.carrier), i.email, i.proving_link, i.expires_at.date()) for i in found]
    events.record(
        "invitation.listed", "The open invitations' links were downloaded", by=request.user
    )
    return writer.download("invitations", "csv", LINK_COLUMNS, rows)


def _everyone(carrier: Carrier | None) -> list[Person]:
    return contacts.people_of([carrier] if carrier else Carrier.objects.all())


def _list_url(carrier: Carrier | None) -> str:
    return reverse("contacts", args=[carrier.slug] if carrier else [])
