from collections import defaultdict
from datetime import date
from functools import cached_property

from django.core.exceptions import ValidationError
from django.db.models import QuerySet

from factors.tariffs import accounts, profiles, services
from factors.tariffs.models import Account, Company, Service, Tariff
from factors.tariffs.models.account import holder_on
from portal import wording

# A file that names more accounts than this has all of them loaded at once.
LOOKED_UP_SINGLY = 10


class Directory:
    """Finds the profiles and accounts that a file names, with no query for each row."""

    def __init__(self) -> None:
        self._looked_up: dict[str, list[Account]] = {}

    @cached_property
    def tariffs(self) -> dict[str, Tariff]:
        return {t.slug.lower(): t for t in Tariff.objects.prefetch_related("revisions")}

    @cached_property
    def every_account(self) -> list[Account]:
        return self.loaded(Account.objects.all())

    def loaded(self, rows: QuerySet[Account]) -> list[Account]:
        by_id = {tariff.pk: tariff for tariff in self.tariffs.values()}
        found = list(rows.order_by("number", "service_start"))
        for account in found:
            account.tariff = by_id[account.tariff_id]
        return found

    @cached_property
    def accounts(self) -> dict[str, Account]:
        """The accounts by their numbers. A number that was moved gives its latest account."""
        return {account.number.upper(): account for account in self.every_account}

    @cached_property
    def by_billing_number(self) -> dict[str, list[Account]]:
        found = defaultdict(list)
        for account in self.every_account:
            for number in account.numbers:
                found[number.upper()].append(account)
        return dict(found)

    @cached_property
    def _services(self) -> dict[int, list[str]]:
        names = defaultdict(list)
        for tariff_id, name in Service.objects.not_void().values_list("tariff", "name"):
            names[tariff_id].append(name)
        return names

    def service(self, tariff: Tariff, name: str) -> str:
        return services.spelling_among(self._services[tariff.pk], name)

    def tariff(self, slug: str) -> Tariff:
        if slug.lower() not in self.tariffs:
            raise ValidationError({"tariff": profiles.unknown_tariff(slug, self.tariffs.values())})
        return self.tariffs[slug.lower()]

    @cached_property
    def companies(self) -> list[Company]:
        return list(Company.objects.all())

    def tariff_in(self, state: str, company: Company | None = None) -> Tariff:
        """The one profile for that state. For a company with only one, the state may be empty."""
        found = [
            tariff
            for tariff in self.tariffs.values()
            if state.upper() in ("", tariff.state, tariff.get_state_display().upper())
            and (company is None or tariff.company_id == company.pk)
        ]
        if not found:
            whose, where = (
                f" of {company}" if company else "",
                f"“{state}”" if state else "any state",
            )
            raise ValidationError({"state": f"No tariff profile{whose} is for {where}."})
        if len(found) > 1:
            slugs = wording.listed((tariff.slug for tariff in found), "or")
            advice = f"Give tariff: {slugs}."
            if len({tariff.company_id for tariff in found}) > 1:
                advice += " Or name the operating_company."
            raise ValidationError({"state": f"“{state or company}” has several profiles. {advice}"})
        return found[0]

    def account(self, number: str, on: date = date.max) -> Account:
        """The account with that billing number.

        After a move, the day tells seller's from buyer's.
        """
        if account := holder_on(self._namesakes(number), on):
            return account
        raise ValidationError({"account": f"There is no account “{number}”."})

    def _namesakes(self, number: str) -> list[Account]:
        key = number.upper()
        is_among_the_first = key not in self._looked_up and len(self._looked_up) < LOOKED_UP_SINGLY
        if is_among_the_first and accounts.is_searchable(key):
            self._looked_up[key] = self.loaded(Account.objects.named(key))
        return self._looked_up.get(key) or self.by_billing_number.get(key, [])
