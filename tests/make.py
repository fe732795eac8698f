"""Builds made-up records through the product's own services."""

from datetime import date, datetime
from decimal import Decimal
from functools import cache
from itertools import count
from pathlib import Path
from zoneinfo import ZoneInfo

from allauth.mfa.totp.internal.auth import TOTP, generate_totp_secret
from django.contrib.auth.hashers import make_password
from django.core.files.uploadedfile import SimpleUploadedFile

from factors.evidence import library
from factors.evidence.forms import data_dates
from factors.filings.submitting import Submission, submit
from factors.tariffs import accounts, profiles, templates
from factors.tariffs import services as tariff_services
from factors.tariffs.models import Account, CompanyFactor
from portal import clock
from portal.roles.models import Carrier, Role
from portal.users import carriers, people
from tests.helpers import command

CASES = Path(__file__).with_name("cases")
PASSWORD = "made-up test password"
_serial = count(10_001)  # All of one length, so that no name is the start of another.


def moment(text):
    return datetime.fromisoformat(text).replace(tzinfo=ZoneInfo("America/New_York"))


def upload(name, content=None):
    return SimpleUploadedFile(name, (CASES / name).read_bytes() if content is None else content)


def tariff(
    template="att-ohio", state="OH", company=None, slug=None, issuer="Test Telephone", **settings
):
    profile = templates.load(template)
    for name, value in settings.items():
        setattr(profile.revisions[-1], name, value)
    made = profiles.create(
        profile, by=None, slug=slug or f"t{next(_serial)}", state=state, issuer=issuer
    )
    if company is not None:
        CompanyFactor.objects.create(tariff=made, percent=company, effective_on=date(2012, 1, 1))
    return made


def carrier(name=None):
    return carriers.save_carrier(Carrier(name=name or f"Carrier {next(_serial)}"), by=None)


def account(tariff, owner=None, **details):
    serial = next(_serial)
    defaults = {
        "number": f"A-{serial}",
        "acna": "".join(chr(65 + serial // 26**place % 26) for place in range(3)),
        # The cases' own accounts have lower ones, with which these must never clash.
        "cic": str(6000 + serial % 3000),
        "bill_day": 1,
        "service_start": date(2011, 6, 1),
    }
    made = Account(carrier=owner or carrier(), tariff=tariff, **defaults | details)
    return accounts.save_account(made, by=None)


@cache
def _hashed_password():
    """A live portal's hasher is slow on purpose."""
    return make_password(PASSWORD)


def person(role, owner=None, email=None):
    user = people.give_role(email or f"{role}{next(_serial)}@x.example", Role(role), owner, by=None)
    user.password = _hashed_password()
    user.save()
    if user.is_auditor:  # It gets nowhere without a second factor.
        TOTP.activate(user, generate_totp_secret())
    return user


def counts(account, percent, as_of=None):
    voip = int(Decimal(str(percent)) * 100)
    as_of = as_of or data_dates(clock.today())[0]
    state = account.tariff.state
    return library.add_counts(account.carrier, state, voip, 10_000 - voip, as_of, by=None)


def document(owner, name="study.txt"):
    return library.add_file(owner, "document", upload(name, name.encode()), by=None)


def company_counts(as_of=date(2026, 6, 30)):
    return library.add_file(None, "form477", upload("form477.csv"), by=None, as_of=as_of)


def services(tariff, *names):
    return [tariff_services.add(tariff, name, by=None) for name in names]


def piu(account, percent, service="", **changes):
    return filing(account, percent, factor="piu", service=service, **changes)


def submission(account, percent=40, **changes):
    if "evidence" not in changes:
        is_pvu = changes.get("factor", "pvu") == "pvu"
        changes["evidence"] = [counts(account, percent) if is_pvu else document(account.carrier)]
    defaults = {
        "factor": "pvu",
        "direction": "both",
        "certifier_name": "Test Certifier",
        "certifier_title": "Controller",
        "piu_unchanged": True,
        "explanation": "Made up for a test.",
    }
    return Submission(account=account, percent=Decimal(str(percent)), **defaults | changes)


def filing(account, percent=40, by=None, **changes):
    return submit(submission(account, percent, **changes), by=by)


def case_tariffs():
    for line in [
        "ohio --template att-ohio --state OH",
        "indiana-cdr --template att-ohio --state IN --method call-detail",
        "jersey --template mettel --state NJ",
        "new-york --template broadwing --state NY",
        "teleport-oh --template teleport --state OH",
    ]:
        command("create_tariff", *line.split())


def case_imports():
    for kind in ("accounts", "company-factors", "filings", "rates"):
        command(f"import_{kind.replace('-', '_')}", CASES / f"{kind}.csv")
