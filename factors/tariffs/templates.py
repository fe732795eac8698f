"""The tariff templates. Each is a profile file in library/, and no code knows one by name."""

from pathlib import Path

from factors.tariffs import profile_file
from portal import wording
from portal.errors import Refusal

LIBRARY = Path(__file__).with_name("library")


def names() -> list[str]:
    return sorted(path.stem for path in LIBRARY.glob("*.json"))


def load(name: str) -> profile_file.Profile:
    if name not in names():
        raise Refusal(f"There is no template “{name}”. Choose {wording.listed(names(), 'or')}.")
    return profile_file.parse((LIBRARY / f"{name}.json").read_bytes())
