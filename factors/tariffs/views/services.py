from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from factors.rules.services import services_on
from factors.tariffs import services
from factors.tariffs.forms.services import PlacementsForm, ServiceForm
from factors.tariffs.models import Tariff
from factors.tariffs.views.backdating import backdating_asked_on
from portal import wording
from portal.forms import form_page, posted
from portal.roles.access import SignedInRequest, admins, staff_and_auditors


@staff_and_auditors
def service_list(request: SignedInRequest, slug: str) -> HttpResponse:
    tariff = get_object_or_404(Tariff, slug=slug)
    today = services_on(services.placements_of(tariff), tariff.today())
    elements = services.elements_of(tariff)

    def elements_in(name: str) -> list[str]:
        return [one for one in elements if today.get(wording.folded(one), "") == name]

    context = {
        "tariff": tariff,
        "services": [(one, elements_in(one.name)) for one in tariff.services.with_voids()],
        "has_rates": bool(elements),
        "unplaced": elements_in(""),
        "placements": tariff.placements.not_void().select_related("service", "recorded_by"),
    }
    return render(request, "tariffs/services.html", context)


@admins
def add_service(request: SignedInRequest, slug: str) -> HttpResponse:
    tariff = get_object_or_404(Tariff, slug=slug)
    form = ServiceForm(**posted(request))
    return form_page(
        request,
        form,
        lambda: f"{services.add(tariff, form.cleaned_data['name'], by=request.user)} was added.",
        title=f"Add a service to {tariff}",
        lead="Carriers are asked for a PIU for each service, every quarter. The name is final.",
        back=reverse("services", args=[slug]),
        action="Add the service",
    )


@admins
def place_elements(request: SignedInRequest, slug: str) -> HttpResponse:
    tariff = get_object_or_404(Tariff, slug=slug)
    form = PlacementsForm(tariff, **posted(request))

    def save() -> str:
        day = form.cleaned_data["effective_on"]
        with backdating_asked_on(form):
            moved = services.place(
                tariff, form.chosen(), day, by=request.user, precondition=form.refuse_if_stale
            )
        return f"{wording.counted(moved, 'rate element')} changed service."

    return form_page(
        request,
        form,
        save,
        title=f"Put the rate elements of {tariff} in services",
        lead="A bill line is split by the PIU of its element's service.",
        back=reverse("services", args=[slug]),
    )
