from argparse import ArgumentParser
from typing import Any

from factors.billing import bills, deliveries, export, layouts
from factors.billing.models import Per
from factors.tariffs import profiles
from portal.errors import Refusal
from portal.tables.commands import TableCommand, iso_date, iso_moment


class Command(TableCommand):
    help = "Write the factors in force on a date or, with --since, those that changed."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--on", required=True, metavar="DATE")
        parser.add_argument("--since", metavar="DATE", help="list what differs from this date")
        parser.add_argument(
            "--for-bill",
            action="store_true",
            help="the figures of each account's first bill on or after the date",
        )
        parser.add_argument("--tariff", metavar="SLUG")
        parser.add_argument("--company", metavar="SLUG")
        parser.add_argument("--as-known", metavar="MOMENT", help="as it would have been then")
        parser.add_argument("--columns", metavar="LIST", help="such as cic=CIC,usage_pvu=PVU")
        parser.add_argument("--per", choices=Per.values, help="repeat an account's rows for each")
        parser.add_argument("--layout", metavar="NAME", help="columns and rows saved under Billing")
        self.add_output_arguments(parser)

    def handle(self, *args: Any, file_format: str, **options: Any) -> None:
        on = iso_date(options["on"], "--on")
        tariff = profiles.or_company(options["tariff"], options.get("company"))
        known = iso_moment(options["as_known"], "--as-known") if options["as_known"] else None
        shape = [options.get(name) or "" for name in ("layout", "columns", "per")]
        if options["since"] and any(shape):
            raise Refusal(
                "--since has columns of its own. Leave out --columns, --per and --layout."
            )
        for_bill = options.get("for_bill", False)
        if options["since"] and for_bill:
            raise Refusal("--since compares two dates, not two bills. Leave out --for-bill.")
        if options["since"]:
            days = (iso_date(options["since"], "--since"), on)
            _, content = deliveries.changes(days, file_format, tariff, known, by=None)
        else:
            layout = layouts.chosen(*shape)
            _, content = deliveries.factors(
                on, file_format, tariff, known, by=None, layout=layout, for_bill=for_bill
            )
            accounts = export.accounts_to_export(known, tariff)
            self.note(bills.notes(accounts, on, known, for_bill=for_bill))
        self.deliver(content, options["output"])
