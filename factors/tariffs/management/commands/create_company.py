from argparse import ArgumentParser
from typing import Any

from factors.tariffs import companies
from factors.tariffs.models import Company
from portal.commands.base import PortalCommand


class Command(PortalCommand):
    help = "Create an operating company."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("slug")
        parser.add_argument("--name", required=True, help="its legal name, for letters")
        parser.add_argument("--ocn", action="append", default=[], metavar="CODE")

    def handle(self, *args: Any, slug: str, name: str, ocn: list[str], **options: Any) -> None:
        company = companies.save(Company(slug=slug, name=name, ocns=" ".join(ocn)), by=None)
        self.stdout.write(f"Created {company}.")
