"""How numbers, dates and lists are written everywhere. Pure Python."""

import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, tzinfo
from decimal import Decimal
from zoneinfo import ZoneInfo

US_ZONES = {
    "AST": "Atlantic",
    "EST": "Eastern",
    "CST": "Central",
    "MST": "Mountain",
    "PST": "Pacific",
    "AKST": "Alaska",
    "HST": "Hawaii",
    "SST": "Samoa",
    "ChST": "Chamorro",
}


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
    return f"{'-' if amount < 0 else ''}${abs(amount):,.2f}"


def balance_in_words(cents: int) -> str:
    """A sum of true-ups in words, such as "a credit of $12.00"."""
    if not cents:
        return "nothing"
    return f"a {'credit' if cents < 0 else 'charge'} of {dollars(Decimal(abs(cents)).scaleb(-2))}"


def rate(price: Decimal) -> str:
    """Dollars for one unit, with the cents and any further digits: $150.50, $0.0007."""
    whole, _, fraction = grouped(price).partition(".")
    return f"${whole}.{fraction:0<2}"


def month(value: date) -> str:
    return f"{value:%B} {value.year}"


def day(value: date) -> str:
    return f"{value:%B} {value.day}, {value.year}"


def moment(value: datetime, zone: tzinfo) -> str:
    local = value.astimezone(zone)
    return f"{day(local)}, {local.hour % 12 or 12}:{local:%M:%S %p %Z}"


def zone_name(key: str) -> str:
    """A zone's name for people, such as "Eastern Time", by its winter and summer abbreviations."""
    zone = ZoneInfo(key)
    winter, summer = (datetime(2025, month, 1, tzinfo=zone).tzname() or "" for month in (1, 7))
    if winter in US_ZONES and key.startswith(("America/", "Pacific/", "US/")):
        return f"{US_ZONES[winter]} {'Standard ' if winter == summer else ''}Time"
    return key if key == "UTC" else f"{key.rpartition('/')[2].replace('_', ' ')} time"


def cited(citation: str, state: str) -> str:
    """A tariff's citation, with its state unless it names that already."""
    return citation if folded(state) in folded(citation) else f"{citation} ({state})"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or plural_of(noun)}"


def plural_of(noun: str) -> str:
    return noun + ("es" if noun.endswith("ss") else "s")


def listed(items: Iterable[object], conjunction: str = "and", limit: int = 100) -> str:
    names = [str(item) for item in items]
    if len(names) > limit + 1:
        names[limit:] = [f"{len(names) - limit:,} more"]
    *first, last = names or [""]
    return f"{', '.join(first)} {conjunction} {last}" if first else last


def one_line(text: str) -> str:
    return " ".join(text.split())


def folded(name: str) -> str:
    """A name in the form that is the same whatever its case and spacing."""
    return unicodedata.normalize("NFKC", one_line(name)).casefold()
