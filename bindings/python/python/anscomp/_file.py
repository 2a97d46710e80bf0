"""`open`, and the file object that it gives."""

from __future__ import annotations

import builtins
import io
import os
from _thread import RLock

from . import _native
from ._streams import Content, Sink, Source

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Self, Unpack, overload

    from _typeshed import WriteableBuffer

    from ._types import BinaryMode, Data, File, FileOptions, Model, TextMode

# Long enough to make the calls that fill it rare, and short enough to stay in the cache.
BUFFER_SIZE = 128 << 10
# A seek forward in a file that is being written adds zeros, this many at a time.
ZEROS_SIZE = 1 << 20


class AnscompFile(io.BufferedIOBase):
    """A binary file whose content is stored as an archive. `open` describes the arguments."""

    # These let `close` work on an object whose `__init__` failed.
    _lock: RLock
    _reader: io.BufferedReader[Content] | None = None
    _writer: _native.Writer | None = None
    _owns_file = False
    # Set by a wrapper that is about to flush and then close it.
    _is_closing = False

    def __new__(cls, *args: Any, **options: Any) -> Self:
        self = super().__new__(cls)
        self._lock = RLock()
        return self

    def __init__(
        self,
        file: File,
        mode: str = "rb",
        level: int = 3,
        *,
        threads: int = 1,
        reference: _native.Reference | Data | None = None,
        memory_limit: int | None = None,
        extreme: bool = False,
        long: bool | int = False,
        verify: bool = False,
        model: Model | None = None,
        frame_size: int | None = None,
        max_output: int | None = None,
        allow_padding: bool = False,
    ) -> None:
        if mode not in ("r", "rb", "w", "wb", "a", "ab", "x", "xb"):
            raise ValueError(f"invalid mode: {mode!r}")
        reads = mode[0] == "r"
        self.mode = "rb" if reads else "wb"
        if reads:
            options = _native.Options.for_decompression(
                max_output=max_output,
                threads=threads,
                reference=reference,
                allow_padding=allow_padding,
                memory_limit=memory_limit,
            )
        else:
            options = _native.Options.for_compression(
                level=level,
                threads=threads,
                extreme=extreme,
                long=long,
                reference=reference,
                verify=verify,
                model=model,
                frame_size=frame_size,
                memory_limit=memory_limit,
            )

        self._file: Any = file
        # Some paths also have `read` or `write`, and some open files `__fspath__`.
        is_open_file = isinstance(file, io.IOBase) or hasattr(file, "closed")
        if isinstance(file, (str, bytes, os.PathLike)) and not is_open_file:
            self._file = builtins.open(file, mode[0] + "b")  # noqa: SIM115
            self._owns_file = True
        elif isinstance(file, io.TextIOBase):
            raise TypeError("the file must be binary")
        elif not hasattr(file, "read" if reads else "write"):
            raise TypeError(f"expected a path or a file object to {'read' if reads else 'write'}, not {file!r}")
        name = getattr(self._file, "name", "")
        self.name: str | bytes = name if isinstance(name, (str, bytes)) else ""

        if reads:
            self._source = Source(self._file)
            self._reader = io.BufferedReader(Content(self._source, options), BUFFER_SIZE)
        else:
            self._sink = Sink(self._file)
            self._writer = _native.Writer(self._sink.write, options)

    def __repr__(self) -> str:
        return f"<anscomp.AnscompFile name={getattr(self, 'name', '')!r} mode={getattr(self, 'mode', '')!r}>"

    def _check_open(self) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")

    def _reading(self) -> io.BufferedReader[Content]:
        reader = self._reader
        if reader is None:
            self._check_open()
            raise io.UnsupportedOperation("the file is not open for reading")
        return reader

    def _writing(self) -> _native.Writer:
        if self._writer is None:
            self._check_open()
            raise io.UnsupportedOperation("the file is not open for writing")
        return self._writer

    def readable(self) -> bool:
        self._check_open()
        return self.mode == "rb"

    def writable(self) -> bool:
        self._check_open()
        return self.mode == "wb"

    def seekable(self) -> bool:
        """False if it reads from a pipe. Even then it can `tell`, and seek forward."""
        return self.writable() or self._source.origin is not None

    def fileno(self) -> int:
        """The descriptor of the underlying file, which holds the archive and not the content."""
        self._check_open()
        if not hasattr(self._file, "fileno"):
            raise io.UnsupportedOperation("the underlying file has no descriptor")
        descriptor: int = self._file.fileno()
        return descriptor

    def read(self, size: int | None = -1) -> bytes:
        with self._lock:
            return self._reading().read(-1 if size is None or size < 0 else size)

    def read1(self, size: int = -1) -> bytes:
        with self._lock:
            return self._reading().read1(size)

    def readinto(self, buffer: WriteableBuffer) -> int:
        with self._lock:
            return self._reading().readinto(buffer)

    def readinto1(self, buffer: WriteableBuffer) -> int:
        with self._lock:
            return self._reading().readinto1(buffer)

    def readline(self, size: int | None = -1) -> bytes:
        with self._lock:
            return self._reading().readline(size)

    def __next__(self) -> bytes:
        with self._lock:
            return next(self._reader or self._reading())

    def peek(self, size: int = 0) -> bytes:
        """Return some of what follows, without moving on. It is empty only at the end."""
        with self._lock:
            return self._reading().peek(size)

    def write(self, data: Data) -> int:
        with self._lock:
            return self._writing().write(data)

    def flush(self) -> None:
        """Write all so far in a form that a reader can decode. Each flush makes the archive a little longer."""
        with self._lock:
            self._check_open()
            if self._writer is not None and not self._is_closing:
                self._writer.flush()
                self._sink.flush()

    def tell(self) -> int:
        """The position in the content. After an append, it counts from what this file has added."""
        with self._lock:
            return self._reading().tell() if self._writer is None else self._writer.position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        """Move in the content. A file that is being written can only go forward, by writing zeros."""
        with self._lock:
            if self.mode == "rb":
                return self._reading().seek(offset, whence)
            writer = self._writing()
            if whence not in (io.SEEK_SET, io.SEEK_CUR):
                raise io.UnsupportedOperation("cannot seek from the end while writing")
            position = offset + (writer.position if whence == io.SEEK_CUR else 0)
            if position < writer.position:
                raise io.UnsupportedOperation("cannot seek back while writing")
            while writer.position < position:
                writer.write(bytes(min(position - writer.position, ZEROS_SIZE)))
            return writer.position

    def rewind(self) -> None:
        with self._lock:
            self._reading().seek(0)

    def close(self) -> None:
        """End the archive, and close the underlying file if it was opened by its path.

        After an error in writing, which has been raised already, the archive is left to read as truncated.
        """
        with self._lock:
            if self.closed:
                return
            reader, self._reader = self._reader, None
            writer, self._writer = self._writer, None
            try:
                if reader is not None:
                    reader.close()
                if writer is not None and not writer.has_failed:
                    writer.finish()
                    self._sink.flush()
            finally:
                super().close()
                if self._owns_file:
                    self._file.close()


class TextWriter(io.TextIOWrapper):
    """Closes without a last flush of the archive, which would code the end of the text less well."""

    def close(self) -> None:
        if isinstance(self.buffer, AnscompFile):
            self.buffer._is_closing = True
        super().close()


if TYPE_CHECKING:

    @overload
    def open(
        file: File,
        mode: BinaryMode = "rb",
        level: int = 3,
        encoding: None = None,
        errors: None = None,
        newline: None = None,
        **options: Unpack[FileOptions],
    ) -> AnscompFile: ...

    @overload
    def open(
        file: File,
        mode: TextMode,
        level: int = 3,
        encoding: str | None = None,
        errors: str | None = None,
        newline: str | None = None,
        **options: Unpack[FileOptions],
    ) -> io.TextIOWrapper: ...

    @overload
    def open(
        file: File,
        mode: str,
        level: int = 3,
        encoding: str | None = None,
        errors: str | None = None,
        newline: str | None = None,
        **options: Unpack[FileOptions],
    ) -> AnscompFile | io.TextIOWrapper: ...


def open(
    file: File,
    mode: str = "rb",
    level: int = 3,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    **options: Unpack[FileOptions],
) -> AnscompFile | io.TextIOWrapper:
    """Open an archive as `gzip.open` opens a gzip file.

    file: a path, or a binary file object, which is used from its current position and is not closed.
    mode: "r", "w", "a" or "x", and then "t" for text, or "b" or nothing for bytes.
    encoding, errors, newline: as for the built-in `open`, in text mode only.
    level, options: those of `compress` for writing, and of `decompress` for reading. Each direction ignores those of
        the other.
    """
    if not isinstance(mode, str):
        raise TypeError(f"the mode must be a string, not {type(mode).__name__}")
    if "t" not in mode:
        for name, value in (("encoding", encoding), ("errors", errors), ("newline", newline)):
            if value is not None:
                raise ValueError(f"binary mode takes no {name}")
        return AnscompFile(file, mode, level, **options)

    direction = mode.replace("t", "", 1)
    if direction not in ("r", "w", "a", "x"):
        raise ValueError(f"invalid mode: {mode!r}")
    encoding = io.text_encoding(encoding)
    # A bad encoding or newline must fail before the file is emptied.
    io.TextIOWrapper(io.BytesIO(), encoding, errors, newline).close()
    binary = AnscompFile(file, direction, level, **options)
    wrapper = io.TextIOWrapper if direction == "r" else TextWriter
    return wrapper(binary, encoding, errors, newline)
