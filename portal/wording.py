"""How numbers, dates and lists are written everywhere. Pure Python."""

import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, tzinfo
from decimal import Decimal


def plain(number: Decimal | int) -> str:
    """A number with no exponent and no trailing zeros: 46, 37.69."""
    text = f"{Decimal(number):f}"
    text = text.rstrip("0").rstrip(".") if "." in text else text
    return "0" if text == "-0" else text


def grouped(number: Decimal | int) -> str:
    return f"{Decimal(plain(number)):,f}"


def percent(number: Decimal | int) -> str:
    return f"{plain(number)}%"


def dollars(amount: Decimal) -> str:
    return f"{'-' * (amount < 0)}${abs(amount):,.2f}"


def month(value: date) -> str:
    return f"{value:%B} {value.year}"


def day(value: date) -> str:
    return f"{value:%B} {value.day}, {value.year}"


def moment(value: datetime, zone: tzinfo) -> str:
    local = value.astimezone(zone)
    return f"{day(local)}, {local.hour % 12 or 12}:{local:%M:%S %p %Z}"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Iterable[object], conjunction: str = "and", limit: int = 100) -> str:
    names = [str(item) for item in items]
    if len(names) > limit + 1:
        names[limit:] = [f"{len(names) - limit:,} more"]
    *first, last = names or [""]
    return f"{', '.join(first)} {conjunction} {last}" if first else last


def one_line(text: str) -> str:
    return " ".join(text.split())


def folded(name: str) -> str:
    """The same for every spelling that differs only in case or spacing."""
    return unicodedata.normalize("NFKC", one_line(name)).casefold()
