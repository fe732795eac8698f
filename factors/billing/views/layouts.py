from django.forms import Form
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from factors.billing import layouts
from factors.billing.export import FactorRow
from factors.billing.forms import LayoutForm
from factors.billing.models import SavedLayout
from factors.tariffs.models import Service
from portal import wording
from portal.forms import form_page, posted
from portal.roles.access import SignedInRequest, staff, staff_and_auditors


@staff_and_auditors
def layout_list(request: SignedInRequest) -> HttpResponse:
    return render(request, "billing/layouts.html", {"layouts": SavedLayout.objects.all()})


@staff
def edit_layout(request: SignedInRequest, pk: int | None = None) -> HttpResponse:
    usual = "\n".join(FactorRow._fields)
    layout = get_object_or_404(SavedLayout, pk=pk) if pk else SavedLayout(columns=usual)
    title, form = f"The layout {layout}", LayoutForm(instance=layout, **posted(request))
    services = sorted({layouts.column_for(one) for one in Service.objects.not_void()})

    def save() -> str:
        code = layouts.missing_code(layout)
        layouts.save(layout, by=request.user, precondition=form.refuse_if_stale)
        added = f" The column {code} was added, to tell its rows apart." if code else ""
        return f"The layout {layout} was saved.{added}"

    return form_page(
        request,
        form,
        save,
        title=title if pk else "New layout",
        lead=f"The columns are {wording.listed([*layouts.columns_offered(), *services])}.",
        back=reverse("layouts"),
        then=lambda: reverse("billing", query={"layout": layout.pk}),
    )


@staff
def delete_layout(request: SignedInRequest, pk: int) -> HttpResponse:
    layout = get_object_or_404(SavedLayout, pk=pk)

    def delete() -> str:
        layouts.delete(layout, by=request.user)
        return f"The layout {layout} was deleted."

    return form_page(
        request,
        Form(**posted(request)),
        delete,
        title=f"Delete the layout {layout}?",
        lead="A command or a program that asks for it by name will be refused. "
        "Past exports stay as they are.",
        back=reverse("layouts"),
        action="Delete it",
    )
