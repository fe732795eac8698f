"""What a new portal still needs before carriers can file."""

from typing import NamedTuple

from django.db.models import Q
from django.urls import reverse

from factors.tariffs.models import Account, CompanyFactor, CustomerFactor, Rate, Tariff
from factors.tariffs.profiles import UNNAMED_ISSUER
from portal.records import branding
from portal.roles.models import Membership
from portal.users.models import Invitation


class Item(NamedTuple):
    title: str
    why: str
    is_done: bool
    url: str | None
    is_optional: bool = False


def checklist() -> list[Item]:
    has_tariff = Tariff.objects.exists()
    unsigned = Tariff.objects.filter(
        Q(signatory_name="") | Q(address="") | Q(issuer=UNNAMED_ISSUER)
    )
    with_factor = CompanyFactor.objects.not_void().filter(account=None).values("tariff")
    needs_letterhead = unsigned.first()
    needs_factor = Tariff.objects.exclude(pk__in=with_factor).first()
    account = Account.objects.select_related("carrier").first()
    invited = (
        Invitation.objects.open().exclude(carrier=None).exists() or Membership.objects.exists()
    )

    def importing(kind: str) -> str | None:
        return reverse("import", args=[kind]) if has_tariff else None

    return [
        Item(
            "Create a tariff profile",
            "It holds one state's rules. Start from the template nearest to your tariff.",
            has_tariff,
            reverse("new_tariff"),
        ),
        Item(
            "Complete the letterhead",
            f"Letters{_under(needs_letterhead)} need the Company's name, address and signatory.",
            has_tariff and not needs_letterhead,
            reverse("edit_tariff", args=[needs_letterhead.slug]) if needs_letterhead else None,
        ),
        Item(
            "Set the Company's own factor",
            f"Until it is set{_under(needs_factor)}, 0% is used.",
            has_tariff and not needs_factor,
            reverse("add_company_factor", args=[needs_factor.slug]) if needs_factor else None,
        ),
        Item(
            "Import carriers and accounts",
            "From your spreadsheet, or one at a time under Carriers.",
            account is not None,
            importing("accounts"),
        ),
        Item(
            "Import past filings",
            "So that the factors already in force carry on. Any filing on record ticks this.",
            CustomerFactor.objects.not_void().exists(),
            importing("filings") if account else None,
            is_optional=True,
        ),
        Item(
            "Import rates",
            "Only needed to price bill lines here.",
            Rate.objects.not_void().exists(),
            importing("rates"),
            is_optional=True,
        ),
        Item(
            "Add the Company's logo",
            "Carriers see it on the sign-in page, in their invitation and on letters.",
            bool(branding.current().logo),
            reverse("edit_brand"),
            is_optional=True,
        ),
        Item(
            "Invite the carriers",
            "One button invites every contact as a manager, who can then invite colleagues.",
            invited,
            reverse("contacts") if account else None,
        ),
    ]


def _under(tariff: Tariff | None) -> str:
    return f" under {tariff}" if tariff else ""
