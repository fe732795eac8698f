"""Names that earlier releases had here. They are now in portal/tables/times.py."""

from portal.additions import released

__getattr__ = released.names_of(__name__)
