# Names for type checkers. There is no such module at run time.

import os
from typing import Any, Literal, Protocol, TypeAlias, TypedDict

from _typeshed import ReadableBuffer

from ._native import Reference

class Array(Protocol):
    """A NumPy array, whose own types admit to a buffer only from Python 3.12 on."""

    @property
    def __array_interface__(self) -> dict[str, Any]: ...

class Readable(Protocol):
    def read(self, size: int, /) -> bytes | None: ...

class Writable(Protocol):
    def write(self, data: bytes, /) -> object: ...

Data: TypeAlias = ReadableBuffer | Array
File: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes] | Readable | Writable
Model: TypeAlias = Literal["plain", "planes", "context", "lz", "sorted", "branches", "records"]
BinaryMode: TypeAlias = Literal["r", "rb", "w", "wb", "a", "ab", "x", "xb"]
TextMode: TypeAlias = Literal["rt", "wt", "at", "xt"]

class FileOptions(TypedDict, total=False):
    threads: int
    reference: Reference | Data | None
    memory_limit: int | None
    extreme: bool
    long: bool | int
    verify: bool
    model: Model | None
    frame_size: int | None
    max_output: int | None
    allow_padding: bool
