"""Joins the native reader and writer to a file object, which may have no more than `read` or `write`."""

from __future__ import annotations

import errno
import io
import sys

from . import _native

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from _typeshed import WriteableBuffer

# No content is longer.
MAX_POSITION = 2**63 - 1


class Sink:
    """Writes all that it is given, to a file that may take only part of it at a time."""

    def __init__(self, file: Any) -> None:
        self.file = file

    def write(self, data: bytes) -> None:
        if not isinstance(self.file, io.RawIOBase):
            self.file.write(data)
            return
        rest = memoryview(data)
        while rest:
            count = self.file.write(rest)
            if not count:
                raise BlockingIOError(errno.EAGAIN, "the file takes no more data")
            rest = rest[count:]

    def flush(self) -> None:
        if hasattr(self.file, "flush"):
            self.file.flush()


class Source:
    """Reads a file, from the position that it had at first."""

    def __init__(self, file: Any) -> None:
        self.file = file
        self.origin: int | None = None
        try:
            if file.seekable() if hasattr(file, "seekable") else hasattr(file, "seek"):
                self.origin = file.tell()
        except (AttributeError, OSError):
            pass
        # On a pipe, `read` would wait for more than has been flushed.
        self.reads_once = self.origin is None and hasattr(file, "read1")

    def read(self, size: int) -> bytes | None:
        data: bytes | None = None
        if self.reads_once:
            try:
                data = self.file.read1(size)
            except io.UnsupportedOperation:
                self.reads_once = False
        # Only `read` tells the end from a file that would block.
        return data or self.file.read(size)

    def seek(self, offset: int, whence: int) -> int:
        self.file.seek(offset, whence)
        position: int = self.file.tell()
        return position


class Content(io.RawIOBase):
    """The content of a file's archives, to be put behind a buffer.

    It begins as a stream, which can use threads and never seeks in the file. The first seek past what has been decoded
    changes to the decoder that finds frames by the index, and a seek to the start changes back.
    """

    def __init__(self, source: Source, options: _native.Options) -> None:
        self.source = source
        self.options = options
        self.reader = _native.Reader(source.read, None, options)
        self.is_stream = True

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        # Even on a pipe it can go forward.
        return True

    def readinto(self, buffer: WriteableBuffer) -> int:
        return self.reader.readinto(buffer)

    def readall(self) -> bytes:
        content = io.BytesIO()
        while piece := self.reader.read(sys.maxsize):
            content.write(piece)
        return content.getvalue()

    def tell(self) -> int:
        return self.reader.position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        """As in gzip, a position outside the content becomes that of its nearer end."""
        if whence == io.SEEK_CUR:
            offset += self.tell()
        elif whence == io.SEEK_END:
            offset += self.length()
        elif whence != io.SEEK_SET:
            raise ValueError(f"invalid whence: {whence}")
        position = min(max(offset, 0), MAX_POSITION)

        distance = position - self.tell()
        if 0 <= distance <= self.reader.ready or (distance > 0 and self.source.origin is None):
            self.skip_to(position)
        elif position == 0:
            self.restart(is_stream=True)
        else:
            self.jump_to(position)
        return self.tell()

    def close(self) -> None:
        if not self.closed:
            super().close()
            # The decoder's buffers need not wait for the last reference to the file to go.
            del self.reader

    def length(self) -> int:
        if self.source.origin is None:
            self.skip_to(MAX_POSITION)
            return self.tell()
        self.leave_stream()
        return self.reader.content_len()

    def skip_to(self, position: int) -> None:
        while self.tell() < position and self.reader.skip(position - self.tell()):
            pass

    def jump_to(self, position: int) -> None:
        self.leave_stream()
        try:
            position = min(position, self.reader.content_len())
        except _native.Error:
            # The frames before the damage can still be read, and the read that meets it raises.
            pass
        self.reader.seek(position)

    def leave_stream(self) -> None:
        if self.is_stream:
            position = self.tell()
            self.restart(is_stream=False)
            self.reader.seek(position)

    def restart(self, *, is_stream: bool) -> None:
        if self.source.origin is None:
            raise io.UnsupportedOperation("cannot seek back, because the underlying file cannot seek")
        self.source.seek(self.source.origin, io.SEEK_SET)
        self.reader = _native.Reader(self.source.read, None if is_stream else self.source.seek, self.options)
        self.is_stream = is_stream
