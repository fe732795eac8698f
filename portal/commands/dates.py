"""Reading a date that a command is given."""

from datetime import date

from portal.errors import Refusal


def iso_date(text: str, option: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise Refusal(f"{option}: “{text}” is not a date. Write it like 2026-07-31.") from None
