"""Every route, with the arguments that lead to a real record of one carrier."""

from datetime import date
from decimal import Decimal

from django.urls import URLResolver, get_resolver, reverse

from audits import asking, disputes, outcomes, record_exports, retention, settlements, thread
from audits.models import Hold, RecordExport, Verdict
from factors.billing import deliveries, layouts, ratings
from factors.billing.models import SavedLayout
from factors.evidence import company
from factors.filings import decisions, drafts
from factors.filings.submitting import submit_together
from factors.imports.models import Upload
from factors.rules.terms import CALL_DIRECTIONS
from factors.tariffs import agreements, company_factors
from factors.tariffs.models import Agreement, CompanyFactor, Contact
from factors.true_ups import waivers
from factors.true_ups.models import Statement
from portal.models import Installation
from portal.records.models import Mail
from portal.roles.models import Role
from portal.users import invitations
from tests import make
from tests.helpers import work
from tests.true_ups import money


def all_routes(patterns=None, inherited=frozenset(), prefix=""):
    """Yields (name, names of its arguments, view)."""
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        arguments = inherited | set(pattern.pattern.regex.groupindex)
        if isinstance(pattern, URLResolver):
            yield from all_routes(
                pattern.url_patterns, arguments, "api:" if pattern.namespace else prefix
            )
        else:
            yield prefix + pattern.name, arguments, pattern.callback


NOTE = "Between ourselves"


def leave_work_waiting(account, admin):
    """Adds to a World what staff have buttons for, notes, and a revision that is not yet frozen."""
    tariff = account.tariff
    unfiled = make.account(make.tariff(state="ID"))
    Contact.objects.create(carrier=unfiled.carrier, name="Made Up", email="c@x.example")
    make.services(tariff, "Toll free")
    flagged = [
        make.filing(other, 90, evidence=[make.counts(other, 10)])
        for other in (make.account(tariff) for _ in range(3))
    ]
    decisions.mark_reviewed(flagged[0], by=admin, note=NOTE)
    request = asking.ask([flagged[0].account], factor="pvu", message="Records, please.", by=admin)
    thread.add_note(request, NOTE, by=admin)
    settled = disputes.raise_against(Statement.objects.get(), "C-3", "Made up", admin)
    settlements.settle(settled, "Made up", by=admin)
    raised = disputes.raise_against(Statement.objects.get(), "C-2", "Made up", admin)
    thread.add_note(raised, NOTE, by=admin)
    money.bill(money.line(account, "2026-09-01", billed="1.00"))
    Installation.objects.update(upgrade_stretches=1)
    backdated = CompanyFactor(tariff=tariff, percent=Decimal(12), effective_on=date(2026, 9, 1))
    company_factors.add(backdated, by=None)
    work()


class World:
    def __init__(self, account, admin):
        carrier = account.carrier
        filing = make.filing(account, batch="b")
        together = [
            make.submission(account, 50, factor="piu", direction=way, batch="c")
            for way in CALL_DIRECTIONS
        ]
        submit_together(together, by=None)
        year = RecordExport(first_day=date(2026, 1, 1), last_day=date(2026, 12, 31))
        record_exports.start(year, by=admin)
        work()
        scan = make.upload("scan.txt", b"Made up")
        agreement = Agreement(account=account, reference="A", percent=9, starts_on=date(2020, 1, 1))
        agreements.add(agreement, by=None, document=scan)
        factor = CompanyFactor(
            tariff=account.tariff, percent=Decimal(9), effective_on=date(2020, 1, 1)
        )
        company_factors.add(factor, by=None, document=scan)
        own = make.company_counts()
        company.set_factors(
            [own], {f"percent-{account.tariff_id}-both": Decimal(9)}, date(2100, 1, 1), by=admin
        )
        request = asking.ask([account], factor="pvu", message="Records, please.", by=admin)
        outcomes.conclude(request, Verdict.WITHDRAWN, by=admin)
        hold = retention.place_hold(Hold(carrier=carrier, reason="A test"), by=admin)
        money.set_rate(account.tariff)
        usage = money.upload(money.line(account, billed="1.00"), by=admin)
        statement = money.issue(account)
        money.bill(money.line(account, "2026-07-01", billed="1.00"))
        raised = outcomes.dispute(request, "C-1", by=admin)
        self.references = {
            "waiver": waivers.waive(carrier, account.tariff, "A test", by=admin).reference,
            "dispute": raised.reference,
            "record_claim": request.reference,
            "verification": request.reference,
            "statement": statement.reference,
            "carried_figure": f"MOV-{account.pk}",
            "joint_letter": carrier.letters.get(batch="c").subject,
            "usage_lines": usage.imported_as.reference,
        }
        self.shared = {
            "carrier": carrier.slug,
            "reference": filing.reference,
            "factor": "pvu",
            "direction": "both",
            "slug": account.tariff.slug,
            "short_name": account.tariff.company.slug,
            "kind": "accounts",
            "file_format": "csv",
            "batch": "b",
            "step": 1,
            "code": carrier.letters.first().code,
            "id": filing.evidence.get().pk,
            "provider_id": "staff",
            "token": "none",
            "uidb36": "0",
            "key": "none",
        }
        # By a part of the route's name, for a route with a carrier and for one without.
        self.own_ids = {
            "agreement_": agreement.pk,
            "draft_": drafts.repeat_last(account, "pvu", "both").pk,
            "evidence": filing.evidence.get().pk,
            "letter": carrier.letters.first().pk,
            "sheet_columns": make.document(carrier, "sheet.csv").pk,
            "contact": Contact.objects.create(carrier=carrier, name="Made Up").pk,
            "hold": hold.pk,
            "dispute": raised.pk,
            "person": make.person("viewer", carrier).pk,
            "withdraw": invitations.invite("a@x.example", Role.FILER, carrier, by=admin).pk,
            "": account.pk,
        }
        self.company_ids = {
            "person": admin.pk,
            "withdraw": invitations.invite("b@x.example", Role.STAFF, None, by=admin).pk,
            "webauthn": 1,
            "record_export": year.pk,
            "usage_upload": usage.pk,
            "import_upload": Upload.objects.create(kind="rates", name="a.csv", started_by=admin).pk,
            "rating": ratings.start("usage.csv", b"", None, {}, by=admin).pk,
            "export_file": deliveries.factors(date(2020, 1, 1), "csv", None, None, by=admin)[0].pk,
            "release_file": filing.evidence.get().file_id,
            "kept_mail": Mail.objects.first().pk,
            "revision": filing.revision_id,
            "company_factor": factor.pk,
            "company_evidence": own.pk,
            "layout": layouts.save(SavedLayout(name="Ours", columns="cic"), by=admin).pk,
        }

    def url(self, name, arguments, **replacements):
        ids = self.own_ids if "carrier" in arguments else self.company_ids
        pk = next((pk for part, pk in ids.items() if part in name), None)
        known = self.shared | {"pk": pk} | replacements
        for start, reference in self.references.items():
            if name.startswith(start):
                known["reference"] = reference
        return reverse(name, kwargs={argument: known[argument] for argument in arguments})
