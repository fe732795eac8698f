import pytest
from django.db import connection

from factors.filings.models import Draft, Filing
from factors.tariffs.models import CustomerFactor
from tests.filings.flow import Flow
from tests.helpers import page_text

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
    with connection.cursor() as cursor:
        cursor.execute("VACUUM")
        cursor.execute(FILL[connection.vendor])
        try:
            page = flow.certify(explanation="x" * 4000)
        finally:
            cursor.execute(FREE[connection.vendor])
    assert (page.status_code, "nothing was saved or filed" in page_text(page)) == (507, True)
    assert [model.objects.count() for model in (Filing, CustomerFactor, Draft)] == [0, 0, 1]
