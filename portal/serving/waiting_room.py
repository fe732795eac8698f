"""Keeps slow clients away from the few threads that hold database connections.

gunicorn gives each connection a thread for as long as it takes to send its request and to read the
answer. Those threads are many and cheap. Only a request that has fully arrived gets one of ours.
"""

import io
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from django.db import connections

WORKING_THREADS = 16
LONGEST_SILENCE_SECONDS = 120
# Anything longer counts as an upload.
LARGEST_FORM = 64 * 1024


def declared_length(environ: WSGIEnvironment) -> int:
    declared = str(environ.get("CONTENT_LENGTH", ""))
    return int(declared) if declared.isdecimal() else 0


class WaitingRoom:
    def __init__(self, application: WSGIApplication) -> None:
        self._application = application
        self._workers = ThreadPoolExecutor(WORKING_THREADS)

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if connection := environ.get("gunicorn.socket"):
            connection.settimeout(LONGEST_SILENCE_SECONDS)
        length = declared_length(environ)
        if length > LARGEST_FORM:  # An upload stays in its own thread, which streams it to disk.
            try:
                return self._application(environ, start_response)
            finally:
                connections.close_all()
        try:
            body = environ["wsgi.input"].read(length)
        except OSError:
            body = b""
        if len(body) < length:
            start_response("408 Request Timeout", [("Content-Type", "text/plain")])
            return [b"The request did not arrive whole, so nothing was done.\n"]
        environ["wsgi.input"] = io.BytesIO(body)
        return self._workers.submit(self._application, environ, start_response).result()
