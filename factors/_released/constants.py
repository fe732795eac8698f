"""What the reader of call detail and the tariff profiles no longer use."""

import re
from collections.abc import Iterator
from datetime import timedelta

EMPTY_DAY_BYTES = 400
TIME = r"[ T]\d{1,2}:\d\d(:\d\d(\.\d+)?)?( ?[APap][Mm])?$"
ZONED = r"20\d\d-\d\d-\d\d[ T]\d\d:\d\d(:\d\d(\.\d+)?)? ?(Z|UTC|GMT|[+-]\d\d(:?\d\d)?)"
STAMP = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d")
JURISDICTIONS = {"inter": "interstate", "intra": "intrastate", "international": "interstate"} | {
    word: word for word in ("interstate", "intrastate", "local")
}
A_DAY = timedelta(days=1)

UNSETTABLE = {"default_factor": "with nothing filed, the carrier's factor is 0%"}
ALWAYS_OURS = "always_ours"
Said = Iterator[tuple[str, str]]
