"""What a clerk does on the pages that record a letter."""

SCAN = ("scan.png", bytes.fromhex("89504e470d0a1a0a0000000d49484452") + b"made up")


def box(carrier, number, factor="percent", key="both"):
    return f"{factor}-{carrier.accounts.get(number=number).pk}-{key}"


def fill(tab, slot, figure, where="all"):
    return tab.press(
        "Fill them in", **{"fill-slot": slot, "fill-figure": figure, "fill-where": where}
    )


def record(tab, **typed):
    tab.press("Review", **typed)
    return tab.press("Record them all")
