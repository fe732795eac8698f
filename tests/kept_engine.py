"""DuckDB takes longer to start than to read a test's calls, so the tests of one process share it.

Each reading still has a connection and tables of its own. Live portals start it as they always do.
"""

from contextlib import ExitStack, nullcontext
from functools import cache

import pytest

from factors.evidence.calls import query


@pytest.fixture(scope="session", autouse=True)
def kept_engine():
    with ExitStack() as stack, pytest.MonkeyPatch.context() as patch:
        start = query._engine
        started = cache(lambda definitions: stack.enter_context(start(definitions)))
        patch.setattr(query, "_engine", lambda definitions: nullcontext(started(definitions)))
        yield
