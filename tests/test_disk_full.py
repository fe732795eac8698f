import errno

import pytest
from django.core.files.storage import FileSystemStorage
from django.core.files.uploadhandler import TemporaryFileUploadHandler
from django.db import connection

from factors.filings.models import Draft, Filing
from factors.tariffs.models import CustomerFactor
from tests import make
from tests.filings.flow import Flow
from tests.helpers import page_text
from tests.test_api import Api

# Each makes the database itself fail as it would on a full disk, partway through a filing.
FILL = {
    "sqlite": "PRAGMA max_page_count = 1",
    "postgresql": """
        CREATE FUNCTION fill() RETURNS trigger LANGUAGE plpgsql AS
            $$ BEGIN RAISE disk_full USING MESSAGE = 'No space left on device'; END $$;
        CREATE TRIGGER fill BEFORE INSERT ON records_letter EXECUTE FUNCTION fill()""",
}
FREE = {"sqlite": "PRAGMA max_page_count = 1000000000", "postgresql": "DROP FUNCTION fill CASCADE"}


@pytest.mark.django_db(transaction=True)
def test_a_full_disk_gives_a_clear_error_and_no_half_made_filing(account, filer, as_user):
    flow = Flow(as_user(filer), account).up_to_certify()
    flow.client.raise_request_exception = False
    with connection.cursor() as cursor:
        cursor.execute("VACUUM")
        cursor.execute(FILL[connection.vendor])
        try:
            page = flow.certify(explanation="x" * 4000)
        finally:
            cursor.execute(FREE[connection.vendor])
    assert (page.status_code, "Nothing was saved or filed" in page_text(page)) == (507, True)
    assert [model.objects.count() for model in (Filing, CustomerFactor, Draft)] == [0, 0, 1]


@pytest.mark.parametrize(
    "writer", [(FileSystemStorage, "_save"), (TemporaryFileUploadHandler, "receive_data_chunk")]
)
def test_the_api_says_so_too_when_a_file_cannot_be_written(filer, monkeypatch, writer):
    def fail(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(*writer, fail)
    client = Api(filer).client
    client.raise_request_exception = False
    upload = {"kind": "document", "file": make.upload("notes.txt", b"Made up\n" * 400_000)}
    response = client.post("/api/v1/evidence", upload)
    assert (response.status_code, "disk is full" in response.json()["detail"]) == (507, True)
