import io
from typing import Any


class RangeReader(io.RawIOBase):
    """An S3 object as a file that fetches only the bytes that are read."""

    def __init__(self, remote: Any, size: int) -> None:
        self._remote, self._size, self._position = remote, size, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        origin = {io.SEEK_SET: 0, io.SEEK_CUR: self._position, io.SEEK_END: self._size}[whence]
        if origin + offset < 0:
            raise OSError("That is before the start of the file.")
        self._position = origin + offset
        return self._position

    def readinto(self, buffer: Any) -> int:
        end = min(self._position + len(buffer), self._size)
        if end <= self._position:
            return 0
        content = self._remote.get(Range=f"bytes={self._position}-{end - 1}")["Body"].read()
        buffer[: len(content)] = content
        self._position += len(content)
        return len(content)
