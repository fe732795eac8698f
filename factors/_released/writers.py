"""Ways to write that the portal itself no longer uses. Each goes through `recording`."""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal

from factors.filings import correspondence, ledger
from factors.filings.models import Draft, Filing
from factors.filings.submitting import Submission, submit_together
from factors.tariffs import notices
from factors.tariffs.backdating import Moved
from factors.tariffs.changes import Change
from factors.tariffs.histories import each_history
from factors.tariffs.models import Account, CompanyFactor, CustomerFactor, Tariff
from factors.tariffs.proposals import Proposal
from portal import clock
from portal.roles.models import User


def enter(filing: Filing, effective_on: date) -> CustomerFactor:
    return ledger.save(ledger.entry_for(filing, effective_on), filing.recorded_at)


def enter_accepted(filing: Filing) -> CustomerFactor:
    return ledger.save(ledger.acceptance_of(filing), clock.now())


def enter_adjustment(
    account: Account, factor: str, direction: str, percent: Decimal, *, quarter: str, reference: str
) -> CustomerFactor:
    figure = (account, factor, direction, percent)
    return ledger.save(
        ledger.adjustment(*figure, quarter=quarter, reference=reference), clock.now()
    )


def tell_of_rules(
    change: Change, tariff: Tariff, first_day: date, headline: str, details: Iterable[str]
) -> None:
    """Add the news of changed rules to the change. Call it within `recording`, after saving."""
    histories = sorted(each_history(tariff.accounts.all()), key=lambda pair: pair[0].number)
    cases = (Moved(account, [], change.before[account], after) for account, after in histories)
    change.news |= notices.of_rules(
        cases, notices.NewRules(first_day, headline, list(details)), change.at
    )


def tell_of_company_factors(added: Sequence[CompanyFactor]) -> int:
    """Tell carriers of saved company factors.

    Returns the number of accounts whose PVU they move.
    """
    cases = Proposal(removed=added).altered()
    moved = notices.company_factor_moves(
        Moved(account, [], without, present) for account, _, present, without in cases if without
    )
    notices.tell_of_company_factors(moved, clock.now())
    return len(moved)


def acknowledge(filing: Filing) -> None:
    correspondence.acknowledge_all([filing])


def certify(draft: Draft, submission: Submission, *, by: User) -> Filing:
    return submit_together([submission], by=by, drafts=[draft])[0]
