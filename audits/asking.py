"""Sending a verification request, from either side."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q

from audits import correspondence, thread
from audits.allowances import Quota, audit_quotas, quota_for
from audits.models import Item, Side, Verification
from factors.evidence.models import Evidence
from factors.filings.occasion import one_way
from factors.rules.in_force import History, factor_in_force, latest_entry
from factors.rules.kinds import FactorKind, kind_of
from factors.rules.piu import fallback_pius
from factors.rules.terms import CALL_DIRECTIONS, Direction
from factors.tariffs import revisions
from factors.tariffs.accounts import same_as
from factors.tariffs.histories import histories_of
from factors.tariffs.models import Account, Tariff
from factors.tariffs.several import refused_under
from portal import wording
from portal.errors import Refusal
from portal.models import Installation
from portal.records.references import new_reference
from portal.roles.models import User


@transaction.atomic
def ask(
    accounts: Sequence[Account],
    *,
    factor: str,
    message: str,
    by: User,
    evidence: Sequence[Evidence] = (),
    key: str | None = None,
) -> Verification:
    side, kind = Side.of(by), kind_of(factor)
    _check(accounts, kind, message, side)
    Installation.lock()
    if key and (sent := Verification.objects.filter(submission_key=key).first()):
        return sent
    histories = histories_of(_as_they_are_now(accounts))
    first = next(iter(histories))
    carrier, tariff = first.carrier, first.tariff
    if not kind.is_verified:
        _refuse_if_not_audited(kind, histories, tariff.today())
    if (limit := quota_for(carrier, tariff, side, factor)) and limit.refusal:
        raise Refusal(limit.refusal)

    today = tariff.today()
    revision = tariff.revision_on(today)
    rules = revision.rules
    request = Verification.objects.create(
        reference=new_reference("VER", today.year),
        submission_key=key,
        carrier=carrier,
        tariff=tariff,
        revision=revision,
        asked_by=side,
        factor=kind.name,
        label=rules.label(factor) if side == Side.COMPANY else rules.company_label,
        due_on=today + timedelta(days=rules.answer_days),
        turn=side.other,
        assignee=by if side == Side.COMPANY else None,
    )
    revisions.freeze([revision])
    Item.objects.bulk_create(
        item
        for account, history in histories.items()
        for item in _items(request, account, history, today)
    )
    opening = thread.add_message(request, message, by=by, evidence=evidence)
    thread.log(request, "sent", f"{request.title} was requested", by=by)
    correspondence.request_letter(request, opening)
    if side == Side.CARRIER:
        correspondence.notify(request, Side.COMPANY, "has asked for a verification", opening.text)
    return request


@transaction.atomic
def ask_under_each(accounts: Sequence[Account], *, key: str, **details: Any) -> list[Verification]:
    """As `ask`, with one request for each of the accounts' profiles. All are sent, or none is."""
    by_tariff: dict[Tariff, list[Account]] = defaultdict(list)
    for account in accounts:
        by_tariff[account.tariff].append(account)
    if len(by_tariff) < 2:
        return [ask(accounts, key=key, **details)]
    sent = []
    for tariff, own in by_tariff.items():
        with refused_under(tariff):
            sent.append(ask(own, key=f"{key}:{tariff.pk}", **details))
    return sent


def audited_among(accounts: Iterable[Account]) -> list[FactorKind]:
    """The PIU, and each other factor that one of the accounts is asked for, or has on file."""
    histories = histories_of(accounts).items()
    names = (name for one, own in histories for name in own.plain_factors(one.tariff.today()))
    return [kind_of(name) for name in dict.fromkeys(names)]


def caps_on(kind: FactorKind, accounts: Iterable[Account]) -> list[Quota]:
    """The cap on audits of that factor, under each of the accounts' profiles that has one."""
    pairs = dict.fromkeys((account.carrier_id, account.tariff) for account in accounts)
    return list(audit_quotas(pairs, kind.name).values())


def _refuse_if_not_audited(
    kind: FactorKind, histories: Mapping[Account, History], today: date
) -> None:
    without = [one for one, own in histories.items() if kind.name not in own.plain_factors(today)]
    if without:
        numbers = wording.listed(without, "or", limit=5)
        message = f"The tariff asks for no {kind.label}, and none is on file for {numbers}."
        raise ValidationError({"factor": message})


def _as_they_are_now(accounts: Sequence[Account]) -> list[Account]:
    present = Account.objects.select_related("carrier").in_bulk([one.pk for one in accounts])
    return [same_as(account, present.get(account.pk)) for account in dict.fromkeys(accounts)]


def _check(accounts: Sequence[Account], kind: FactorKind, message: str, side: Side) -> None:
    faults = {}
    if not accounts:
        faults["accounts"] = "Choose at least one account."
    elif len({(account.carrier_id, account.tariff_id) for account in accounts}) > 1:
        faults["accounts"] = "One request covers one carrier's accounts under one tariff profile."
    if not message.strip():
        faults["message"] = "Say what you would like to see."
    if faults:
        raise ValidationError(faults)
    if not kind.is_verified and side == Side.CARRIER:
        raise Refusal(f"Only the Company may audit a {kind.label}.")


def _parts_on_file(history: History, factor: str) -> list[tuple[str, str]]:
    """Each direction and service that has a figure of its own. With none, the whole account."""
    found: list[tuple[str, str]] = []
    entries = history.entries(factor)
    for service in ("", *history.services_of(factor)):
        latest = {way: latest_entry(entries, way, service=service) for way in CALL_DIRECTIONS}
        ways = [way for way, entry in latest.items() if entry]
        # If it is unsupported, each direction must be able to take its own PIU for all services.
        fallbacks = fallback_pius(history, Direction.BOTH, date.max, service, factor)
        is_one = ways and len(set(latest.values())) == len(fallbacks) == 1
        found += [(way, service) for way in ([Direction.BOTH] if is_one else ways)]
    return found or [(Direction.BOTH, "")]


def _items(
    request: Verification, account: Account, history: History, today: date
) -> Iterator[Item]:
    factor, is_pvu = request.factor, request.factor_kind.is_pvu
    pvus = [(direction, "") for direction in request.revision.rules.filing_directions]
    for direction, service in pvus if is_pvu else _parts_on_file(history, factor):
        in_force = factor_in_force(history, one_way(direction), today)
        item = Item(verification=request, account=account, direction=direction, service=service)
        item.agreement_id = in_force.agreement.id if is_pvu and in_force.agreement else None
        if request.asked_by == Side.CARRIER:
            # The carrier asks about the calculation behind today's bills.
            item.percent, item.company_percent = in_force.customer, in_force.company
            item.usage_pvu = in_force.usage_pvu
            item.company_factor_id = in_force.company_entry.id if in_force.company_entry else None
            entry = in_force.customer_entry
        else:
            # The Company asks about the latest figure, even if it has yet to take effect.
            entry = latest_entry(history.entries(factor), one_way(direction), service=service)
            [fallback] = (
                [None] if is_pvu else fallback_pius(history, direction, today, factor=factor)
            )
            item.percent = entry.percent if entry else fallback
        if entry:  # The filing that gave the figure, or that an earlier request adjusted to it.
            item.entry_id = entry.id
            adjusted = Q(verification_items__result__entry=entry.id)
            item.filing = account.filings.filter(Q(reference=entry.reference) | adjusted).first()
        yield item
