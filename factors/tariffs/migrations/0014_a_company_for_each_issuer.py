"""Until now a profile had only its issuer's name."""

from collections import Counter
from itertools import count

from django.db import migrations
from django.utils.text import slugify

LETTERHEAD = ("address", "contact", "signatory_name", "signatory_title")


def make_companies(apps, schema_editor):
    companies = apps.get_model("tariffs", "Company").objects
    tariffs, made = list(apps.get_model("tariffs", "Tariff").objects.order_by("-pk")), {}
    # A company takes the letterhead of its latest profile that has an address.
    for tariff in sorted(tariffs, key=lambda one: not one.address):
        key = " ".join(tariff.issuer.casefold().split())
        if key not in made:
            stem = slugify(tariff.issuer)[:45].strip("-") or "company"
            slugs = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
            slug = next(one for one in slugs if not companies.filter(slug=one).exists())
            letterhead = {name: getattr(tariff, name) for name in LETTERHEAD}
            made[key] = companies.create(slug=slug, name=tariff.issuer, **letterhead)
        tariff.company = made[key]

    twins = Counter((tariff.company_id, tariff.state) for tariff in tariffs)
    for tariff in tariffs:
        if len(made) > 1:
            tariff.shown_as = f"{tariff.issuer}, {tariff.get_state_display()}"
            tariff.shown_as += f" ({tariff.slug})" * (twins[tariff.company_id, tariff.state] > 1)
        tariff.save(update_fields=["company", "shown_as"])


class Migration(migrations.Migration):
    dependencies = [("tariffs", "0013_companies")]
    operations = [migrations.RunPython(make_companies, migrations.RunPython.noop)]
