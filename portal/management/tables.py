"""Where programs written for 1.0.0 find portal.tables.commands."""

from portal.tables.commands import TableCommand, iso_date

__all__ = ["TableCommand", "iso_date"]
