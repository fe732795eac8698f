from factors.imports import dated
from factors.imports.management.base import ImportCommand


class Command(ImportCommand):
    importer = dated.RATES
