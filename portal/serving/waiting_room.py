"""Keeps slow clients away from the few threads that hold database connections.

gunicorn gives each connection a thread for as long as it takes to send its request and to read the
answer. Those threads are many and cheap. Only a request that has fully arrived gets one of ours,
and those that write never get them all.
"""

import io
import re
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from threading import Semaphore
from typing import IO
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from django.conf import settings
from django.db import connections

from portal import clock

WORKING_THREADS = 16
# The most of them for each kind of request that may have to wait for another writer.
MOST_THREADS = {"change": 6, "sign-in": 3, "export": 3}
# An export is kept, and an answer as known at a moment waits for what is being recorded by then.
_EXPORT = re.compile(r"(^|&)(format|as_known|known_since)=[^&]")
LONGEST_SILENCE_SECONDS = 120
LARGEST_FORM = 64 * 1024
ARRIVED_AT = "portal.arrived_at"


def declared_length(environ: WSGIEnvironment) -> int:
    declared = str(environ.get("CONTENT_LENGTH", ""))
    return int(declared) if declared.isdecimal() else 0


def is_upload(environ: WSGIEnvironment) -> bool:
    """Whether the body is too long to wait for in memory.

    Django refuses any such body but a form with files.
    """
    has_files = environ.get("CONTENT_TYPE", "").startswith("multipart/")
    limit = LARGEST_FORM if has_files else settings.DATA_UPLOAD_MAX_MEMORY_SIZE
    return declared_length(environ) > limit


class WholeBody(io.RawIOBase):
    """A request's body that fails if the client leaves early.

    Django would drop the unfinished file, and carry on.
    """

    def __init__(self, stream: IO[bytes], length: int) -> None:
        self._stream, self._left = stream, length

    def read(self, size: int = -1) -> bytes:
        wanted = self._left if size < 0 else min(size, self._left)
        content = self._stream.read(wanted)
        if len(content) < wanted:
            raise ConnectionAbortedError("The request was cut short.")
        self._left -= wanted
        return content


class WaitingRoom:
    def __init__(self, application: WSGIApplication) -> None:
        self._application = application
        self._workers = ThreadPoolExecutor(WORKING_THREADS)
        self._turns = {kind: Semaphore(most) for kind, most in MOST_THREADS.items()}

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if connection := environ.get("gunicorn.socket"):
            connection.settimeout(LONGEST_SILENCE_SECONDS)
        if "HTTP_TRANSFER_ENCODING" in environ:  # Django would take the body to be empty.
            return _refuse(start_response, "411 Length Required", "Send a Content-Length header.")
        environ["wsgi.input"] = body = WholeBody(environ["wsgi.input"], declared_length(environ))
        if is_upload(environ):  # It stays in its own thread, which streams it to disk.
            try:
                return self._application(environ, start_response)
            finally:
                connections.close_all()
        try:
            environ["wsgi.input"] = io.BytesIO(body.read())
        except OSError:
            return _refuse(start_response, "408 Request Timeout", "The request was cut short.")
        environ[ARRIVED_AT] = clock.now()  # A deadline goes by this, not by its turn.
        with self._turns.get(_kind_of(environ), nullcontext()):
            return self._workers.submit(self._application, environ, start_response).result()


def _kind_of(environ: WSGIEnvironment) -> str:
    if environ["REQUEST_METHOD"] in ("GET", "HEAD"):
        return "export" if _EXPORT.search(environ.get("QUERY_STRING", "")) else "read"
    return "sign-in" if environ.get("PATH_INFO", "").startswith("/accounts/") else "change"


def _refuse(start_response: StartResponse, status: str, why: str) -> list[bytes]:
    start_response(status, [("Content-Type", "text/plain")])
    return [f"{why} Nothing was done.\n".encode()]
