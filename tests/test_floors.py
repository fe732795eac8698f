"""What import-linter cannot see of the floors: templates, and loose modules."""

import json
import re
import tomllib
from pathlib import Path

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.template import engines

from portal.additions import hooks, pages

CHECKOUT = Path(__file__).parent.parent
TEMPLATES = CHECKOUT / "templates"
# Whose templates each folder holds. Any other folder, and the top one, is for all to use.
OWNERS = {
    "audits": "audits",
    **{
        name: f"factors.{name}"
        for name in ("true_ups", "billing", "imports", "filings", "evidence", "tariffs")
    },
    "carrier_letters": "factors.carrier_letters",
    **dict.fromkeys(("users", "account", "mfa", "socialaccount", "allauth"), "portal.users"),
    "records": "portal.records",
    "letters": "factors.filings",
    "letters/base.html": "portal.records",
}
CONTRACTS = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["tool"]["importlinter"]
LAYERS = {c.get("containers", [""])[0]: c.get("layers") for c in CONTRACTS["contracts"][::-1]}


def owner_of(template):
    return OWNERS.get(template) or OWNERS.get(template.partition("/")[0], "portal.forms")


def may_use(user, used):
    """Whether `used` is the same part as `user`, or on a floor below it."""
    container = ""
    for own, other in zip(user.split("."), used.split("."), strict=False):
        if own != other:
            floors = [layer.split(" | ") for layer in LAYERS[container]]
            return [i for i, f in enumerate(floors) if own in f] < [
                i for i, f in enumerate(floors) if other in f
            ]
        if container or own not in LAYERS:
            break
        container = own
    return True


def reaches_up(name, text):
    libraries = engines["django"].engine.libraries
    loaded = " ".join(re.findall(r"{% load (?:.*? from )?(.*?) %}", text)).split()
    ours = [libraries[one] for one in loaded if libraries[one].split(".")[0] in LAYERS[""]]
    included = re.findall(r"""{% (?:include|extends) ["'](.+?)["']""", text)
    return [one for one in (*ours, *map(owner_of, included)) if not may_use(owner_of(name), one)]


def texts():
    found = (path for path in TEMPLATES.rglob("*") if path.is_file())
    return {str(path.relative_to(TEMPLATES)): path.read_text() for path in found}


def test_a_template_loads_and_includes_only_from_its_own_floor_or_below():
    assert {name: up for name, text in texts().items() if (up := reaches_up(name, text))} == {}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("filings/filing.html", "{% load static audits %}"),
        ("records/check.html", "{% load supersession %}"),
        ("evidence/evidence.html", '{% include "filings/status.html" %}'),
        ("imports/import.html", '{% extends "billing/base.html" %}'),
        ("parts/pages.html", '{% include "records/timeline.html" %}'),
    ],
)
def test_reaching_up_or_sideways_is_noticed(name, text):
    assert reaches_up(name, text)


def test_the_places_that_pages_offer_are_those_that_apps_fill():
    offered = re.findall(r'{% additions "(.+?)" %}', "".join(texts().values()))
    assert set(offered) == {place for place, added in pages._templates.lists.items() if added}


def test_new_code_in_portal_is_in_a_package():
    released = json.loads((CHECKOUT / "tests/releases/1.0.0-names.json").read_text())
    loose = {f"portal.{path.stem}" for path in (CHECKOUT / "portal").glob("[!_]*.py")}
    # These two are scripts, which that list leaves out.
    assert loose - set(released) == {"portal.settings", "portal.wsgi"}


@pytest.mark.parametrize(
    "misspelt",
    [
        lambda: hooks.register("change recordd", "factors.true_ups.staleness.follow"),
        lambda: hooks.functions_on("change recordd"),
        lambda: hooks.register("statment's attachments", "factors.true_ups.exports.statement_file"),
        lambda: pages.register("filing's fact", "audits/filing_facts.html"),
        lambda: engines["django"].from_string('{% additions "other import" %}').render(),
    ],
)
def test_a_misspelt_hook_or_place_fails(misspelt):
    with pytest.raises(ImproperlyConfigured, match="Did you mean"):
        misspelt()
