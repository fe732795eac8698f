import csv
import html
import io
import re
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from datetime import date
from functools import cache
from unittest.mock import patch

from celery import current_app
from django.core.management import call_command
from django.db import connection

from factors.rules.in_force import factor_in_force
from factors.tariffs.histories import history_of
from portal.records import files, jobs
from portal.records.models import Letter


@cache
def _register_tasks():
    current_app.loader.import_default_modules()


def work(letters=True):
    """Run every unfinished job's task here. The live tests use a real worker instead."""
    _register_tasks()
    # On a slow machine, the thread that renews a lease would wait for the test's own transaction.
    renewing = nullcontext if connection.in_atomic_block else jobs.kept_alive
    with patch.object(jobs, "kept_alive", renewing):
        for _ in range(2):  # A letter's task queues mail.
            for kind in (kind for kind in jobs.kinds() if letters or kind is not Letter):
                for pk in jobs.unfinished(kind).order_by("pk").values_list("pk", flat=True):
                    current_app.tasks[kind.task_name](pk)


def pdf_text(content):
    result = subprocess.run(
        ["pdftotext", "-layout", "-", "-"], input=content, capture_output=True, check=True
    )
    return " ".join(result.stdout.decode().split())


def letter_text(letter):
    _register_tasks()
    current_app.tasks[letter.task_name](letter.pk)
    letter.refresh_from_db()
    assert letter.file, letter.last_error
    return pdf_text(files.read(letter.file))


def page_text(response):
    without_tags = re.sub(r"</?(strong|a|span)\b[^>]*>", "", response.content.decode())
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", without_tags)).split())


def post_with_reason(client, url, data, reason="Made up for a test."):
    """Send a form, and again with a reason if the page says that it changes the past."""
    page = client.post(url, data)
    question = page.status_code == 200 and getattr(page.context["form"], "backdating", None)
    if not question:
        return page
    form, kept = page.context["form"], {k: v for k, v in data.items() if not hasattr(v, "read")}
    kept |= {name: form[name].value() or "" for name in ("held", "evidence") if name in form.fields}
    answer = {"backdating_seen": question.fingerprint, "backdating_reason": reason}
    return client.post(url, kept | answer, follow=True)


def in_force(account, day, direction="terminating", service=""):
    return factor_in_force(history_of(account), direction, date.fromisoformat(day), service)


def command(*arguments):
    output = io.StringIO()
    call_command(*map(str, arguments), stdout=output)
    return output.getvalue()


def records(text):
    return list(csv.DictReader(io.StringIO(text)))


def exported(day, account, direction="originating"):
    rows = records(command("export_factors", "--on", day))
    return next(row for row in rows if (row["account"], row["direction"]) == (account, direction))


def at_once(*calls):
    """Run the calls in threads released together. Returns each result, or what it raised."""
    barrier = threading.Barrier(len(calls))

    def run(call):
        try:
            barrier.wait()
            return call()
        except Exception as error:
            return error
        finally:
            connection.close()

    with ThreadPoolExecutor(len(calls)) as pool:
        return list(pool.map(run, calls))
