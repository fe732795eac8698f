from factors.imports import accounts
from factors.imports.management.base import ImportCommand


class Command(ImportCommand):
    importer = accounts.IMPORTER
