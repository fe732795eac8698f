"""Three made-up companies, two of them in Idaho, and one carrier with an account at each."""

from factors.evidence import exchanges, library
from factors.evidence.models import Evidence
from factors.tariffs.models import Company, Tariff
from tests import make
from tests.helpers import command, work

# The short name, the name, the OCN, the state, an exchange, and the share of its calls that are IP.
COMPANIES = [
    ("clear", "Clearwater Telephone", "0123", "ID", 208555, 10),
    ("snake", "Snake River Telephone", "12A3", "ID", 208556, 90),
    ("rim", "Rimrock Telephone", "4567", "MT", 406555, 40),
]


def call_lines():
    """Ten calls of 100 seconds for each company, and ten that are with none of them."""
    lines = ["start,calling,called,seconds,direction,ip"]
    for day, (exchange, percent) in enumerate([*(one[4:] for one in COMPANIES), (208999, 100)], 1):
        lines += [
            f"2026-08-0{day} 1{n}:00:00,{exchange // 1000}7770100,{exchange}010{n},100,terminating,"
            + ("yes" if n * 10 < percent else "no")
            for n in range(10)
        ]
    return lines


class Group:
    def __init__(self):
        self.carrier = make.carrier("Alder")
        for slug, name, ocn, state, *_ in COMPANIES:
            command("create_company", slug, "--name", name, "--ocn", ocn)
            command(
                "create_tariff", slug, "--template=att-ohio", "--state", state, "--company", slug
            )
        self.companies = {one.slug: one for one in Company.objects.all()}
        self.tariffs = {one.slug: one for one in Tariff.objects.all()}
        self.accounts = {
            slug: make.account(tariff, self.carrier, number=slug.upper())
            for slug, tariff in self.tariffs.items()
        }

    def list_exchanges(self):
        for slug, *_, exchange, _ in COMPANIES:
            exchanges.replace(self.companies[slug], [exchange], by=None)

    def calls(self, lines=None):
        upload = make.upload("calls.csv", "\n".join(lines or call_lines()).encode())
        kept = library.add_file(self.carrier, "call-detail", upload, by=None)
        work()
        return Evidence.objects.get(pk=kept.pk)
