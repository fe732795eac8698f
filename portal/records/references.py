import secrets

# No 0, 1, I, L, O or U, so that a reference survives being read over the phone.
ALPHABET = "23456789ABCDEFGHJKMNPQRSTVWXYZ"


def new_check_code() -> str:
    """20 characters, or 98 bits: too many to guess."""
    return new_reference(groups=5)


def new_reference(*prefixes: object, groups: int = 2) -> str:
    """Such as PVU-2026Q3-7K3M-9QXD. Random, so it tells no carrier how much others file."""
    random = ("".join(secrets.choice(ALPHABET) for _ in range(4)) for _ in range(groups))
    return "-".join([*map(str, prefixes), *random])
