"""With files in S3, matching a file's columns fetches a sample of it."""

import gzip
import io
import os
import zipfile

import pytest
from django.core.cache import cache
from django.core.files.storage import default_storage
from django.urls import reverse
from moto import mock_aws

from factors.evidence import library
from portal.doctor.examination import check
from tests import make
from tests.evidence.test_calls import HEADER, call

MB = 2**20


@pytest.fixture
def fetched(settings):
    """The size of each answer that the bucket gives."""
    options = {"bucket_name": "evidence", "region_name": "us-east-1"}
    options |= {"access_key": "made-up", "secret_key": "made-up"}
    bucket = {"BACKEND": "storages.backends.s3.S3Storage", "OPTIONS": options}
    with mock_aws():
        settings.STORAGES = settings.STORAGES | {"default": bucket}
        default_storage.bucket.create()
        sizes = []
        default_storage.connection.meta.client.meta.events.register(
            "after-call.s3.GetObject", lambda parsed, **_: sizes.append(parsed["ContentLength"])
        )
        yield sizes


def zipped(content):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("calls.csv", content)
    return packed.getvalue()


@pytest.fixture(params=[bytes, lambda content: gzip.compress(content, 1), zipped])
def page(request, fetched, account):
    rows = (f"{call()},{os.urandom(400).hex()}" for _ in range(10_000))
    content = request.param("\n".join([HEADER.replace("direction", "leg") + ",id", *rows]).encode())
    assert len(content) > 4 * MB
    evidence = library.add_file(account.carrier, "call-detail", make.upload("a", content), by=None)
    return reverse("evidence_mapping", args=[account.carrier.slug, evidence.pk])


def test_the_page_fetches_a_sample_once_however_often_it_is_redrawn(page, fetched, filer, as_user):
    cache.clear()
    fetched.clear()
    client = as_user(filer)
    assert len(client.get(page).context["form"].preview()) == 5
    first = sum(fetched)
    client.post(page, {"direction": "4"}, headers={"HX-Request": "true"})
    assert 0 < first == sum(fetched) <= MB


def test_the_doctor_tries_the_bucket_and_leaves_nothing(fetched):
    assert (check("Storage").state, list(default_storage.bucket.objects.all())) == ("ok", [])


def test_the_doctor_says_that_a_bucket_is_missing(fetched):
    default_storage.bucket.delete()
    assert "NoSuchBucket" in check("Storage").words
