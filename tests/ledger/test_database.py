"""The database itself refuses what the code must never do."""

from datetime import date

import pytest
from django.core.management import CommandError
from django.db import IntegrityError, connection, transaction
from django.db.migrations.recorder import MigrationRecorder

from audits import disputes, remedies, retention, settlements, thread
from factors.billing import handling
from factors.evidence import exchanges
from factors.filings import decisions
from factors.filings.submitting import submit_together
from factors.tariffs import companies
from factors.tariffs.models import Account, Agreement, CompanyFactor, CustomerFactor
from factors.true_ups.models import Statement, Usage, Waiver
from portal import clock
from portal.records import branding, triggers
from tests import make
from tests.helpers import command
from tests.ledger.acts import (
    adjust,
    ask,
    edit,
    imported,
    void,
)
from tests.records.test_branding import picture
from tests.routes import World


@pytest.fixture
def every_table(account, admin, travel):
    """A row in each table that is final."""
    world = World(account, admin)
    flagged = make.filing(account, 60, evidence=[make.counts(account, 40)])
    decisions.mark_reviewed(flagged, by=admin)
    thread.reply(
        request := ask(account, admin), "Here.", by=admin, evidence=[flagged.evidence.get()]
    )
    void(adjust(request, 20, admin))
    travel("2026-10-20")
    void(decisions.decide(make.filing(account), accept=True, by=admin))
    both = [
        make.submission(account, 41, batch="b"),
        make.submission(account, 5, factor="piu", batch="b"),
    ]
    void(submit_together(both, by=None)[0])
    header = "tariff,element,kind,direction,interstate_rate,intrastate_rate,effective_on,service"
    void(imported("rates", header, f"{account.tariff.slug},tandem,usage,both,1,2,2020-01-01,usage"))
    for record in (flagged, Agreement.objects.get(), CompanyFactor.objects.first()):
        void(record)
    statement = Statement.objects.get()
    for link in Statement._meta.many_to_many:
        if link.name != "voids":
            getattr(statement, link.name).add(link.related_model.objects.first())
    claim = disputes.dispute_statement(statement, "C-9", by=admin)
    settlements.settle(claim, "Take it back.", by=admin, evidence=[make.document(account.carrier)])
    void(statement)
    remedies.link(claim, statement.reference, by=admin)
    void(Waiver.objects.get())
    void(Usage.objects.first().imported_in)
    command("export_adjustments")
    edit(account, piu=5)
    branding.change("Test Telephone", None, by=admin)
    companies.save(account.tariff.company, by=admin, logo=picture())
    exchanges.replace(account.tariff.company, [614555], by=admin)
    handling.mark_handled(clock.now(), None, by=admin)
    return world


def is_refused(statement):
    try:
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute(statement)
    except IntegrityError as error:
        return "This record is final" in str(error)
    return False


def test_no_final_row_can_be_updated_or_deleted(every_table):
    tables = dict(triggers.final_tables())
    statements = [f"DELETE FROM {table}" for table in tables]
    for table, columns in tables.items():
        statements += [f'UPDATE {table} SET "{name}" = "{name}"' for name in columns or ["id"]]
    assert {"filings_filing", "records_event", "records_letter", "filings_filing_voids"} < set(
        tables
    )
    assert [statement for statement in statements if not is_refused(statement)] == []


def test_a_file_is_still_purged(account, admin, travel):
    stored = make.document(account.carrier).file
    travel("2028-01-01")
    assert retention.purge(account.carrier, [stored], by=admin) == 1


FIGURE = {
    "factor": "pvu",
    "direction": "both",
    "percent": 40,
    "reference": "R",
    "quarter": "2026Q3",
}


@pytest.mark.parametrize("fault", [{"percent": 101}, {"quarter": "Q3"}, {"reference": ""}])
def test_a_figure_that_cannot_be_is_refused(account, fault):
    facts = {"account": account, "effective_on": date(2026, 1, 1), "received_at": clock.now()}
    CustomerFactor.objects.create(**facts | FIGURE)
    with pytest.raises(IntegrityError):
        CustomerFactor.objects.create(**facts | FIGURE | fault)


def test_a_starting_piu_over_100_is_refused(account):
    with pytest.raises(IntegrityError):
        Account.objects.update(piu=101)


def test_a_command_refuses_a_database_that_lacks_the_last_migration(db):
    MigrationRecorder.Migration.objects.filter(app="audits").latest("name").delete()
    with pytest.raises(CommandError, match="pvu-portal migrate"):
        command("export_factors", "--on", "2026-01-01")


@pytest.mark.django_db(transaction=True)
def test_djangos_flush_empties_final_tables_and_leaves_them_final(account):
    make.filing(account)
    command("flush", "--no-input")
    assert not CustomerFactor.objects.exists()
    make.filing(make.account(make.tariff()))
    assert is_refused(f"DELETE FROM {CustomerFactor._meta.db_table}")
