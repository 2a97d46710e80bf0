"""A fast block compressor for tables, arrays and text.

>>> import anscomp
>>> anscomp.decompress(anscomp.compress(b"to be, or not to be"))
b'to be, or not to be'

`open` reads and writes files as `gzip.open` does. The modules `anscomp.dask`, `anscomp.zarr` and `anscomp.numcodecs`
need the packages of those names.
"""

from __future__ import annotations

from . import _fsspec, _native
from ._file import AnscompFile, open
from ._native import Error, Reference

TYPE_CHECKING = False  # Importing `typing` would take longer than all the rest.
if TYPE_CHECKING:
    from ._types import Data, Model

__all__ = ["AnscompFile", "Error", "Reference", "compress", "decompress", "open"]
__version__: str = _native.VERSION


def compress(
    data: Data,
    level: int = 3,
    threads: int = 1,
    *,
    extreme: bool = False,
    long: bool | int = False,
    reference: Reference | Data | None = None,
    verify: bool = False,
    model: Model | None = None,
    frame_size: int | None = None,
    memory_limit: int | None = None,
) -> bytes:
    """Return the archive of any buffer's bytes, taken in the order of its `tobytes()`.

    level: the effort, from 1 to 9.
    threads: the most threads to use, or 0 for one a core. They never change the result.
    extreme: also try block sorting, from level 3 up. Text gets smaller, and slower to decode.
    long: find repeats up to this many bytes back, from 1 KiB to 4 GiB. True means 128 MiB.
    reference: bytes to code against, which decompressing then needs too.
    verify: decode each frame and compare it with the input.
    model: use this model alone.
    frame_size: the most content in a frame, which is what a seek must decode.
    memory_limit: use fewer threads, and refuse a window for `long`, past this many bytes.
    """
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
    return _native.compress(data, options)


def decompress(
    data: Data,
    max_output: int | None = None,
    threads: int = 1,
    *,
    reference: Reference | Data | None = None,
    allow_padding: bool = False,
    memory_limit: int | None = None,
) -> bytes:
    """Return the content of an archive, or of several joined ones. A bad archive raises `Error`.

    max_output: raise `Error`, before taking the memory, if the content is longer than this. A few bytes can stand
        for gigabytes, so set it for an archive from a stranger.
    allow_padding: accept zeros after the last archive.

    The other options are those of `compress`.
    """
    options = _native.Options.for_decompression(
        max_output=max_output,
        threads=threads,
        reference=reference,
        allow_padding=allow_padding,
        memory_limit=memory_limit,
    )
    return _native.decompress(data, options)


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Import an integration when it is first named."""
        if name not in ("dask", "numcodecs", "zarr"):
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        import importlib

        return importlib.import_module(f"{__name__}.{name}")


_fsspec.register_when_imported()
