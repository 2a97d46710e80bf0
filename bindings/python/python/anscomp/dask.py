"""Reads archives as Dask collections of many partitions, each of which fetches and decodes its own frames."""

from __future__ import annotations

import io
import os
from collections.abc import Sequence
from functools import partial
from typing import Any, TypeAlias

import dask.bag

from ._blocks import Block, encode_delimiter, find_archives

__all__ = ["read_csv", "read_text"]

_Paths: TypeAlias = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]


def read_text(
    path: _Paths,
    blocksize: int | str | None = "default",
    *,
    encoding: str = "utf-8",
    errors: str = "strict",
    linedelimiter: str | None = None,
    include_path: bool = False,
    storage_options: dict[str, Any] | None = None,
    reference: bytes | None = None,
) -> Any:
    """Return a `dask.bag.Bag` of the lines of archives, each with its delimiter.

    path: a path, URL or glob for fsspec, or a list of them.
    blocksize: the bytes of content in a partition, such as 10_000_000 or "10MB", rounded up to whole frames. The
        default is 64 MiB, or 8 frames if those are longer. None gives one partition a file.
    linedelimiter: what ends a line. By default any of LF, CRLF and CR does, and each becomes LF.
    include_path: give each line as a pair with its file's path.
    storage_options: arguments for the fsspec file system.
    reference: the bytes that the archives were coded against, if any.
    """
    delimiter = encode_delimiter("\n" if linedelimiter is None else linedelimiter, encoding, blocksize)
    archives = find_archives(path, storage_options, reference)
    blocks = [block for archive in archives for block in archive.blocks(blocksize, delimiter)]
    read = partial(_lines, encoding=encoding, errors=errors, delimiter=linedelimiter, include_path=include_path)
    return dask.bag.from_sequence(blocks, partition_size=1).map_partitions(read)


def read_csv(
    path: _Paths,
    blocksize: int | str | None = "default",
    *,
    sample: int = 1 << 19,
    assume_missing: bool = False,
    include_path_column: bool | str = False,
    storage_options: dict[str, Any] | None = None,
    reference: bytes | None = None,
    **options: Any,
) -> Any:
    """Return a `dask.dataframe.DataFrame` of the rows of archives of CSV.

    Files are divided at line breaks, so a file with line breaks inside quotes needs blocksize=None.

    sample: the columns' types are inferred from about this many bytes at the start of the first file.
    assume_missing: read as floats the columns that have integers there, unless `dtype` names them.
    include_path_column: add a column with each row's file, under this name, or "path" for True.
    options: for `pandas.read_csv`, except those for reading in pieces and `index_col`.

    The other arguments are those of `read_text`.
    """
    # Only this function needs pandas.
    from ._csv import read_table

    path_column = "path" if include_path_column is True else include_path_column or None
    archives = find_archives(path, storage_options, reference)
    return read_table(archives, blocksize, sample, assume_missing, path_column, options)


def _lines(
    blocks: list[Block], *, encoding: str, errors: str, delimiter: str | None, include_path: bool
) -> list[str] | list[tuple[str, str]]:
    (block,) = blocks
    text = block.read().decode(encoding, errors)
    if delimiter is None:
        lines = list(io.StringIO(text, newline=None))
    else:
        *ended, rest = text.split(delimiter)
        lines = [line + delimiter for line in ended] + ([rest] if rest else [])
    return [(line, block.archive.path) for line in lines] if include_path else lines
