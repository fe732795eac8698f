import socket
from contextlib import ExitStack

import pytest
from django.test.client import encode_multipart

from tests.drill import add_accounts, file_one
from tests.make import upload

# More than there are working threads, and than PostgreSQL allows connections.
UPLOADS = 105


@pytest.fixture(scope="module")
def served(demo):
    return demo, add_accounts(demo, 1)


def begun(path, content_type, length, token):
    return (
        f"POST {path} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {token}\r\n"
        f"Content-Type: {content_type}\r\nContent-Length: {length}\r\n\r\n"
    ).encode()


def test_clients_that_never_finish_sending_stall_nobody(served):
    portal, token = served
    said_before = len(portal.output)
    never_finished = [
        b"",
        b"GET /healthz HTTP/1.1\r\nHost: loc",
        begun("/api/v1/filings", "application/json", 100_000, token),
        begun("/api/v1/evidence", "multipart/form-data; boundary=b", 10**8, token),
    ]
    with ExitStack() as stack:
        for sent, count in zip(never_finished, (20, 20, 40, UPLOADS), strict=True):
            for _ in range(count):
                address = ("127.0.0.1", portal.port)
                stack.enter_context(socket.create_connection(address)).sendall(sent)
                assert portal.is_healthy()
        assert file_one(portal, token, 0).startswith("PVU-")
    assert "Traceback" not in portal.output[said_before:]


def status_of(portal, sent):
    with socket.create_connection(("127.0.0.1", portal.port), timeout=60) as connection:
        connection.sendall(sent)
        connection.shutdown(socket.SHUT_WR)
        return int(connection.recv(100).split()[1])


@pytest.mark.parametrize("size", [100, 300_000])
def test_a_form_that_is_cut_short_in_its_second_file_is_not_acted_on(served, size):
    portal, token = served
    files = {"file": upload(f"{size}.txt", b"%d" % size), "more": upload("b.txt", b"x" * size)}
    body = encode_multipart("b", {"kind": "document"} | files)
    whole = begun("/api/v1/evidence", "multipart/form-data; boundary=b", len(body), token) + body
    assert [status_of(portal, sent) for sent in (whole[:-50], whole)] == [408, 201]


def test_a_body_of_no_declared_length_is_refused_and_not_taken_as_empty(served):
    portal, token = served
    head = begun("/api/v1/filings", "application/json", 2, token)
    chunked = head.replace(b"Content-Length: 2", b"Transfer-Encoding: chunked")
    assert status_of(portal, chunked + b"2\r\n{}\r\n0\r\n\r\n") == 411
