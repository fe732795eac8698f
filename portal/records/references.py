import secrets

# No 0, 1, I, L, O or U, so that a reference survives being read over the phone.
ALPHABET = "23456789ABCDEFGHJKMNPQRSTVWXYZ"


def new_reference(*prefixes: object) -> str:
    """Such as PVU-2026Q3-7K3M-9QXD. Random, so it tells no carrier how much others file."""
    groups = ("".join(secrets.choice(ALPHABET) for _ in range(4)) for _ in range(2))
    return "-".join([*map(str, prefixes), *groups])
