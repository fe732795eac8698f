from factors.imports import filings
from factors.imports.management.base import ImportCommand


class Command(ImportCommand):
    importer = filings.IMPORTER
