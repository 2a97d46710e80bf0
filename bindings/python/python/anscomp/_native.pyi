from collections.abc import Callable
from typing import Self, final

from _typeshed import WriteableBuffer

from ._types import Data

__all__ = ["VERSION", "Error", "Options", "Reader", "Reference", "Writer", "compress", "decompress"]

VERSION: str

class Error(OSError): ...

@final
class Reference:
    def __new__(cls, data: Data) -> Self: ...

@final
class Options:
    @staticmethod
    def for_compression(
        *,
        level: int,
        threads: int,
        extreme: bool,
        long: bool | int,
        reference: Reference | Data | None,
        verify: bool,
        model: str | None,
        frame_size: int | None,
        memory_limit: int | None,
    ) -> Options: ...
    @staticmethod
    def for_decompression(
        *,
        max_output: int | None,
        threads: int,
        reference: Reference | Data | None,
        allow_padding: bool,
        memory_limit: int | None,
    ) -> Options: ...

@final
class Reader:
    def __new__(
        cls, read: Callable[[int], bytes | None], seek: Callable[[int, int], int] | None, options: Options
    ) -> Self: ...
    @property
    def position(self) -> int: ...
    @property
    def ready(self) -> int: ...
    def read(self, size: int) -> bytes: ...
    def readinto(self, buffer: WriteableBuffer) -> int: ...
    def skip(self, size: int) -> int: ...
    def seek(self, position: int) -> None: ...
    def content_len(self) -> int: ...
    def frame_starts(self) -> list[int]: ...

@final
class Writer:
    def __new__(cls, write: Callable[[bytes], object], options: Options) -> Self: ...
    @property
    def position(self) -> int: ...
    @property
    def has_failed(self) -> bool: ...
    def write(self, data: Data) -> int: ...
    def flush(self) -> None: ...
    def finish(self) -> None: ...

def compress(data: Data, options: Options) -> bytes: ...
def decompress(data: Data, options: Options) -> bytes: ...
