"""The numcodecs codec with the id "anscomp", which Zarr's format 2 also uses."""

from __future__ import annotations

from typing import Any

from numcodecs.abc import Codec
from numcodecs.compat import ensure_contiguous_ndarray, ndarray_copy

from . import compress, decompress

__all__ = ["Anscomp"]


class Anscomp(Codec):  # type: ignore[misc]
    """Compresses each chunk as one archive. `level` and `extreme` are those of `anscomp.compress`."""

    codec_id = "anscomp"

    def __init__(self, level: int = 3, extreme: bool = False) -> None:
        # Bad options fail here, and not at the first chunk.
        compress(b"", level, extreme=extreme)
        self.level = int(level)
        self.extreme = bool(extreme)

    def encode(self, buf: Any) -> bytes:
        return compress(in_memory_order(buf), self.level, extreme=self.extreme)

    def decode(self, buf: Any, out: Any = None) -> Any:
        if out is None:
            return decompress(in_memory_order(buf))
        size = ensure_contiguous_ndarray(out).nbytes
        content = decompress(in_memory_order(buf), max_output=size)
        if len(content) != size:
            raise ValueError(f"the content has {len(content)} bytes, but `out` has {size}")
        return ndarray_copy(content, out)


def in_memory_order(buf: Any) -> Any:
    """Codecs take an array's bytes as they lie in memory, even in Fortran order."""
    return buf if isinstance(buf, bytes) else ensure_contiguous_ndarray(buf)
