"""Divides archives at their frames into blocks of whole lines, each of which can be read alone.

A line belongs to the block in which the delimiter before it begins, and a file's first line to its first block. So a
block needs nothing before its own frames, and after them only as much as ends its last line: mostly one frame.
"""

from __future__ import annotations

import io
import operator
import sys
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from dask.utils import parse_bytes
from fsspec.core import get_fs_token_paths

from . import _native

DEFAULT_BLOCKSIZE = 64 << 20
# The frame that ends a block's last line is decoded twice. By default that adds at most one part in this many.
LEAST_FRAMES_IN_BLOCK = 8
# The end of a last line is looked for in pieces of this length.
SEARCH_SIZE = 64 << 10


class Ranges:
    """Reads a file by ranges, since fsspec's file objects would read far ahead of what is needed."""

    def __init__(self, archive: Archive) -> None:
        self.archive = archive
        self.position = 0

    def read(self, size: int) -> bytes:
        end = min(self.position + size, self.archive.size)
        if end <= self.position:
            return b""
        data = bytes(self.archive.fs.cat_file(self.archive.path, start=self.position, end=end))
        self.position += len(data)
        return data

    def seek(self, offset: int, whence: int) -> int:
        origins = {io.SEEK_SET: 0, io.SEEK_CUR: self.position, io.SEEK_END: self.archive.size}
        self.position = origins[whence] + offset
        return self.position


@dataclass(frozen=True)
class Archive:
    """A file of one archive or several joined ones."""

    fs: Any
    path: str
    size: int
    # Changes with the file, so that Dask does not take an earlier result for the present one.
    version: str
    reference: bytes | None

    def reader(self) -> _native.Reader:
        options = _native.Options.for_decompression(
            max_output=None, threads=1, reference=self.reference, allow_padding=False, memory_limit=None
        )
        ranges = Ranges(self)
        return _native.Reader(ranges.read, ranges.seek, options)

    def blocks(self, blocksize: int | str | None, delimiter: bytes) -> list[Block]:
        starts = [0]
        if blocksize is not None:
            reader = self.reader()
            frame_starts = reader.frame_starts()
            least = bytes_in_block(blocksize, [*frame_starts, reader.content_len()])
            for start in frame_starts:
                if start - starts[-1] >= least:
                    starts.append(start)
        ends: list[int | None] = [*starts[1:], None]
        return [Block(self, start, end, delimiter) for start, end in zip(starts, ends, strict=True)]


@dataclass(frozen=True)
class Block:
    """The lines that belong to a range of the content. The last block of a file has no end."""

    archive: Archive
    start: int
    end: int | None
    delimiter: bytes

    def read(self) -> bytearray:
        reader = self.archive.reader()
        reader.seek(self.start)
        own_size = sys.maxsize if self.end is None else self.end - self.start
        # A delimiter that begins in the block may end this far after it.
        overhang = len(self.delimiter) - 1
        data = bytearray()
        while len(data) < own_size + overhang and (piece := reader.read(own_size + overhang - len(data))):
            data += piece

        begin = 0
        if self.start > 0:
            before = data.find(self.delimiter)
            if before < 0:
                return bytearray()
            begin = before + len(self.delimiter)

        searched = own_size
        while self.end is not None:
            last = data.find(self.delimiter, searched)
            if last >= 0:
                del data[last + len(self.delimiter) :]
                break
            searched = max(own_size, len(data) - overhang)
            if not (piece := reader.read(SEARCH_SIZE)):
                break
            data += piece
        del data[:begin]
        return data


def bytes_in_block(blocksize: int | str, frame_bounds: list[int]) -> int:
    if blocksize == "default":
        longest = max((end - start for start, end in pairwise(frame_bounds)), default=0)
        return max(DEFAULT_BLOCKSIZE, LEAST_FRAMES_IN_BLOCK * longest)
    size = parse_bytes(blocksize) if isinstance(blocksize, (str, float)) else operator.index(blocksize)
    if size <= 0:
        raise ValueError(f"the blocksize must be positive, not {blocksize!r}")
    return int(size)


def find_archives(path: Any, storage_options: dict[str, Any] | None, reference: bytes | None) -> list[Archive]:
    fs, _, names = get_fs_token_paths(path, mode="rb", storage_options=storage_options)
    if not names:
        raise FileNotFoundError(f"no file matches {path!r}")
    archives = []
    for name in names:
        size = fs.size(name)
        if size is None:
            raise ValueError(f"{name} cannot be read in parts, because its size is unknown")
        archives.append(Archive(fs, name, size, str(fs.ukey(name)), reference))
    return archives


def encode_delimiter(delimiter: str, encoding: str, blocksize: int | str | None) -> bytes:
    """The delimiter's bytes. If files are to be divided, they must tell the ends of lines from anywhere."""
    if not delimiter:
        raise ValueError("the line delimiter must not be empty")
    # This leaves out a byte order mark.
    mark_size = len("".encode(encoding))
    encoded = delimiter.encode(encoding)[mark_size:]
    if blocksize is None:
        return encoded
    if "\n".encode(encoding)[mark_size:] != b"\n":
        raise ValueError(f"text in {encoding} cannot be divided: pass blocksize=None")
    if any(encoded.endswith(encoded[:size]) for size in range(1, len(encoded))):
        raise ValueError(f"text cannot be divided at {delimiter!r}, which can overlap itself: pass blocksize=None")
    return encoded
