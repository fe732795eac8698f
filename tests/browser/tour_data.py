"""What the tour adds to the demo. The script prints the addresses that no page links to."""

LONG_NAME = (
    "Compañía Telefónica de São João–Łódź, Großräschen & Nguyễn Communications Holdings, LLC"
)
SET_UP = f"""
from datetime import date
from factors.filings import drafts
from factors.rules.calendar import Quarter, add_months
from factors.tariffs import revisions
from factors.tariffs.models import Account, Agreement, Contact, Revision, Tariff
from portal.users import invitations, people
from portal.roles.models import Carrier, Role, User
from tests import make
from tests.ledger.acts import imported
from tests.true_ups import money

admin = User.objects.get(company_role="admin")
alder = Carrier.objects.get(slug="alder-long-distance")
large, empty = make.carrier({LONG_NAME!r}), make.carrier("Alamo Voice")
for number in range(5):
    make.account(Tariff.objects.get(slug="ohio"), large, number=f"OH-216-555-0100-00000{{number}}")
make.person("viewer", alder, "viewer@carrier-a.example")
for carrier in (large, empty):
    make.person("filer", carrier, "regulatory.affairs.department@a-rather-long-name.example")
spanning = make.person("viewer", alder, "unproved@carrier-a.example")
people.give_role(spanning.email, Role.VIEWER, empty, by=None)
User.objects.filter(pk=spanning.pk).update(is_proved=False)
held = make.document(alder).file
held.held_because = "the virus scan found Made-Up-Test"
held.save()
light = make.tariff(
    state="ID", evidence_with_filing="none", other_factors=("PLU",), updates_mandatory=True,
    back_billing_months=6, issuer=Tariff.objects.get(slug="ohio").issuer,
)
aspen = make.account(light, make.carrier("Aspen Link"))
past = (f"{{aspen}},{{figure}},2020-01-05" for figure in ("pvu,40", "plu,12"))
imported("filings", "account,factor,percent,received_on", *past)
money.set_rate(light)
days = (add_months(light.today(), -months) for months in (1, 5, 9))
money.bill(*(money.line(aspen, day, billed=1000) for day in days))
make.person("filer", aspen.carrier, "filer@aspen.example")
people.give_role("auditor@audit-firm.example", Role.AUDITOR, None, by=None)
User.objects.update(password=admin.password)
Contact.objects.create(carrier=alder, name="Made-up desk", email="desk@carrier-a.example")
left = drafts.open_draft(Account.objects.get(number="NY-4001"), "pvu", "both")
drafts.carry_over(drafts.remember(left, {{"percent": "50"}}), Quarter(2020, 1))
future = Revision.objects.get(tariff__slug="ohio")
# After the day of the tour's statement, which freezes the revision that it rests on.
future.pk, future.first_used_at, future.starts_on = None, None, date(2101, 1, 1)
print(Agreement.objects.get().account.get_absolute_url())
print(revisions.save(future, by=admin).get_absolute_url())
print(invitations.invite("new@carrier-a.example", Role.FILER, alder, by=admin).link)
print(invitations.invite("filer@carrier-b.example", Role.VIEWER, alder, by=admin).link)
manager = User.objects.get(email="manager@carrier-a.example")
people.remove(make.person("viewer", alder, "former@carrier-a.example"), alder, by=manager)
print(invitations.invite("former@carrier-a.example", Role.VIEWER, alder, by=manager).link)
print(invitations.invite(spanning.email, Role.VIEWER, large, by=admin).link)
print(people.set_password_link(make.person("viewer", alder)))
print(alder.letters.first().code)
"""
