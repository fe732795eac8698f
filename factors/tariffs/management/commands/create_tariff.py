from argparse import ArgumentParser
from typing import Any

from factors.rules.terms import Method
from factors.tariffs import companies, profiles, templates
from portal.commands.base import PortalCommand
from portal.errors import Refusal

DETAILS = ("slug", "state", "time_zone", "issuer", "citation")


class Command(PortalCommand):
    help = "Create a tariff profile from a template."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("slug")
        parser.add_argument("--template", required=True, help=", ".join(templates.names()))
        parser.add_argument("--state", required=True, help="such as OH")
        parser.add_argument("--method", choices=[method.value for method in Method])
        parser.add_argument("--time-zone", default="", help="default: the state's main zone")
        parser.add_argument("--issuer", default="", help="the Company's name, for letters")
        parser.add_argument("--citation", default="", help="default: the template's")
        parser.add_argument(
            "--company", metavar="SLUG", help="default: the one with the issuer's name"
        )

    def handle(self, *args: Any, template: str, method: str | None, **options: Any) -> None:
        details = {name: options[name] for name in DETAILS}
        company = companies.named(options["company"]) if options.get("company") else None
        if company and details["issuer"] not in ("", company.name):
            raise Refusal(f"--issuer: that company's name is {company}. Leave it out.")
        tariff = profiles.from_template(
            template, by=None, method=method, company=company, **details
        )
        self.stdout.write(f"Created {tariff}, in the time zone {tariff.time_zone}.")
