"""What heads and signs every letter, copied so that later changes leave old letters alone."""

from typing import Any

from factors.tariffs.models import Tariff
from portal.roles.models import Carrier

COPIED = ("issuer", "address", "contact", "citation", "signatory_name", "signatory_title")


def parties(tariff: Tariff, carrier: Carrier) -> dict[str, Any]:
    return {
        "tariff": {name: getattr(tariff, name) for name in COPIED}
        | {"company_id": tariff.company_id}
        | {"slug": tariff.slug, "state": tariff.get_state_display(), "zone": tariff.time_zone},
        "addressee": {"name": carrier.name, "address": carrier.address},
    }
