import json
import shutil
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlsplit

import pytest
import requests

from tests.drill import file_one, prepare
from tests.live import POSTGRES, LivePortal, free_port
from tests.services.programs import IS_ROOT, running

SETTINGS = """[databases]
* = host={server.hostname} port={server_port} user={server.username} {password}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 4
max_client_conn = 100
"""


@pytest.fixture(scope="module")
def pooled(tmp_path_factory):
    """A portal that reaches PostgreSQL, even to migrate, only by way of PgBouncer."""
    assert POSTGRES, "Set TEST_DATABASE_URL to a PostgreSQL server."
    server, port, folder = urlsplit(POSTGRES), free_port(), Path(tempfile.mkdtemp())
    password = f"password={server.password}" if server.password else ""
    (folder / "pgbouncer.ini").write_text(
        SETTINGS.format(
            server=server, server_port=server.port or 5432, port=port, password=password
        )
    )
    options = ["-u", "nobody"] * IS_ROOT
    with (
        running("pgbouncer", *options, "pgbouncer.ini", port=port, folder=folder),
        LivePortal(tmp_path_factory.mktemp("pooled")) as portal,
    ):
        portal.environment["DATABASE_URL"] = f"postgres://any@127.0.0.1:{port}/{portal.database}"
        token = prepare(portal, 20)
        for number in range(20):
            file_one(portal, token, number)
        yield portal, token
    shutil.rmtree(folder)


def test_120_exports_at_once_all_succeed(pooled):
    portal, token = pooled

    def export(_):
        with requests.Session() as session:
            session.trust_env = False
            headers = {"Authorization": f"Bearer {token}"}
            answer = session.get(f"{portal.url}/api/v1/factors", headers=headers)
        return answer.status_code, answer.ok and len(json.loads(answer.text)["items"])

    with ThreadPoolExecutor(120) as pool:
        assert Counter(pool.map(export, range(120))) == {(200, 40): 120}


def test_a_backup_is_made_through_it(pooled):
    portal, _ = pooled
    assert portal.must("backup", portal.folder / "backup.zip").startswith("Wrote")
