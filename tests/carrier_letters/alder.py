"""The made-up carrier of cases/letters, with its four accounts, and ways to send its letter."""

from email.message import EmailMessage

from factors.filings.models import Filing
from factors.tariffs import companies, contacts, profiles, templates
from factors.tariffs.models import CompanyFactor, Contact
from tests import make
from tests.helpers import command

NAME = "Alder Long Distance"
SHEET = (make.CASES / "letters/national.csv").read_bytes()
_OHIO = {"PVUC": 40, "originating PIU": 55, "terminating PIU": 70, "PLU": 12}
EXPECTED = {
    "N-1": _OHIO,
    "S-1": _OHIO,
    "S-2": _OHIO | {"PVUC": 44, "terminating PIU": 65},
    "I-1": {"PVUC": 30, "originating PIU": 60, "terminating PIU": 70},
}


def set_up():
    carrier, tariffs = make.carrier(NAME), {}
    for slug, ocn, state in (
        ("north", "9X01", "OH"),
        ("south", "9X02", "OH"),
        ("west", "9X03", "IN"),
    ):
        command("create_company", slug, "--name", f"{slug.title()} Telephone", "--ocn", ocn)
        profile = templates.load("att-ohio")
        profile.revisions[0].other_factors = ("PLU",) if state == "OH" else ()
        tariffs[slug] = profiles.create(
            profile, by=None, slug=slug, state=state, company=companies.named(slug)
        )
        CompanyFactor.objects.create(tariff=tariffs[slug], percent=10, effective_on="2012-01-01")
    for number, slug, cic in (
        ("N-1", "north", "0451"),
        ("S-1", "south", "0451"),
        ("S-2", "south", "0452"),
        ("I-1", "west", "0451"),
    ):
        make.account(tariffs[slug], carrier, number=number, cic=cic)
    contacts.add(Contact(carrier=carrier, name="Factors desk", email="desk@alder.example"), by=None)
    return carrier


def email(*attachments, sent="Wed, 14 Oct 2026 16:30:00 -0400"):
    """Each attachment is a name and its content. By default, the national sheet."""
    message = EmailMessage()
    message["From"], message["To"] = "Factors desk <desk@alder.example>", "billing@telco.example"
    message["Subject"], message["Date"] = "Third quarter factors", sent
    message.set_content("Our factors are attached.")
    for name, content in attachments or [("national.csv", SHEET)]:
        message.add_attachment(content, "application", "octet-stream", filename=name)
    return message.as_bytes()


def on_record(**facts):
    found = {}
    for filing in Filing.objects.not_void().filter(**facts).order_by("pk"):
        found.setdefault(filing.account.number, {})[filing.full_label] = filing.percent
    return found
