"""Its names are in portal/tables/times.py, which every table shares."""

from portal.additions import released

__getattr__ = released.names_of(__name__)
