from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from factors.tariffs import companies, profile_file, profiles
from portal.commands.base import PortalCommand


class Command(PortalCommand):
    help = "Create a tariff profile from a file that export_tariff wrote."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--slug", default="", help="default: the file's")
        parser.add_argument("--state", default="", help="default: the file's")
        parser.add_argument(
            "--company", metavar="SLUG", help="default: the one with the issuer's name"
        )

    def handle(self, *args: Any, file: Path, slug: str, state: str, **options: Any) -> None:
        profile = profile_file.parse(file.read_bytes())
        company = companies.named(options["company"]) if options.get("company") else None
        tariff = profiles.create(profile, by=None, company=company, slug=slug, state=state)
        self.stdout.write(f"Created {tariff}.")
