"""Docker cannot run in the tests, so its files are compared with the settings."""

import re
import shlex
import tomllib
from pathlib import Path

import pathspec
import pytest
import yaml

CHECKOUT = Path(__file__).parent.parent
SETTINGS = set(
    re.findall(r'env\.\w+\(\s*"([A-Z0-9_]+)"', (CHECKOUT / "portal/settings.py").read_text())
)
# The image sets the first, and never serves the demo.
NOT_PASSED = {"PORTAL_DATA_DIR", "PORTAL_DEMO"}
MANUAL = (CHECKOUT / "docs/deployment.md").read_text()


def is_sent_to_docker(path):
    """These patterns mean the same to Docker as to Git, once each is tied to the top folder."""
    lines = (CHECKOUT / ".dockerignore").read_text().splitlines()
    tied = [re.sub(r"^(!?)", r"\1/", line) for line in lines if not line.startswith("#")]
    verdicts = [
        not line.startswith("!")
        for line in tied
        if pathspec.GitIgnoreSpec.from_lines([line.lstrip("!")]).match_file(path)
    ]
    return not (verdicts and verdicts[-1])


def test_each_of_the_portals_containers_is_passed_every_setting():
    services = yaml.safe_load((CHECKOUT / "deploy/compose.yaml").read_text())["services"]
    wanted = SETTINGS - NOT_PASSED | set(re.findall(r"AWS_[A-Z_]+|SSL_CERT_FILE", MANUAL))
    missing = {n: wanted - set(s["environment"]) for n, s in services.items() if "build" in s}
    assert {"PORTAL_CLAMD", "SSL_CERT_FILE", "AWS_CA_BUNDLE", "AWS_SESSION_TOKEN"} <= wanted
    assert missing == {name: set() for name in ("migrate", "web", "worker", "slow-worker", "beat")}


def test_the_manual_names_every_setting():
    assert {name for name in SETTINGS - {"PORTAL_DEMO"} if f"`{name}`" not in MANUAL} == set()


@pytest.mark.parametrize(
    "secret",
    [".env", "deploy/.env", "deploy/secrets/seal", ".data/live/keys/secret_key", "portal/.env"],
)
def test_no_secret_is_sent_to_docker(secret):
    assert not is_sent_to_docker(secret)


def test_the_image_gets_all_that_the_wheel_is_built_from():
    lines = (CHECKOUT / "deploy/Dockerfile").read_text().splitlines()
    copied = {name for line in lines if line.startswith("COPY") for name in shlex.split(line)[1:-1]}
    wheel = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]
    folders = {*wheel["targets"]["wheel"]["packages"], *wheel["targets"]["wheel"]["force-include"]}
    files = {"requirements.txt", "pyproject.toml", "README.md"}
    assert copied == folders | files
    assert all(map(is_sent_to_docker, files | {f"{folder}/a/b.py" for folder in folders}))
