"""What the reader of call detail no longer uses."""

import re
from datetime import timedelta

EMPTY_DAY_BYTES = 400
TIME = r"[ T]\d{1,2}:\d\d(:\d\d(\.\d+)?)?( ?[APap][Mm])?$"
ZONED = r"20\d\d-\d\d-\d\d[ T]\d\d:\d\d(:\d\d(\.\d+)?)? ?(Z|UTC|GMT|[+-]\d\d(:?\d\d)?)"
STAMP = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d")
JURISDICTIONS = {"inter": "interstate", "intra": "intrastate", "international": "interstate"} | {
    word: word for word in ("interstate", "intrastate", "local")
}
A_DAY = timedelta(days=1)
