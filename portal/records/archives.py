"""Imports no Django, since `read_evidence` runs without it."""

import gzip
import lzma
import zipfile
import zlib


def is_damage(error: BaseException) -> bool:
    """Whether unpacking failed because of the archive, and not of a disk or a connection."""
    kinds = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError)
    # bzip2 has no error of its own.
    return isinstance(error, kinds) or str(error) == "Invalid data stream"
