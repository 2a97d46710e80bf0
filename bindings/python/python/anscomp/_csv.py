"""Reads blocks of CSV as the partitions of one table.

Each block is parsed behind a copy of its file's preamble: the lines before the first row, such as skipped lines,
comments and the header. So pandas' options mean in every block what they mean for the whole file.
"""

from __future__ import annotations

import io
import numbers
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import dask.dataframe as dd
import pandas as pd
from dask.dataframe.utils import clear_known_categories
from pandas.api import types

from ._blocks import Archive, Block, encode_delimiter

UNSUPPORTED = ("chunksize", "compression", "index_col", "iterator", "memory_map", "nrows")
# With no other options than these, pandas can safely be told to pass over the columns that are not needed.
ALLOW_USECOLS = frozenset({"delimiter", "dtype", "encoding", "na_values", "sep"})


@dataclass(frozen=True)
class Head:
    """The start of a file."""

    preamble: bytes
    # The length of the preamble and of all lines up to the last that `skiprows` names.
    size: int
    # The first rows, or None if the file has not even a header.
    rows: Any


@dataclass(frozen=True)
class Part:
    block: Block
    preamble: bytes


def parse(text: bytes | bytearray, options: dict[str, Any]) -> Any:
    """The table, or None if the text has not even a header."""
    try:
        return pd.read_csv(io.BytesIO(text), **options)
    except pd.errors.EmptyDataError:
        return None


def parse_start(text: bytes, delimiter: bytes, options: dict[str, Any]) -> Any:
    """As `parse`, for text that may stop within quotes."""
    try:
        return parse(text, options)
    except pd.errors.ParserError:
        quote = (options.get("quotechar") or '"').encode()
        whole = text
        while whole.count(quote) % 2:
            whole = whole[: whole.rfind(delimiter, 0, whole.rfind(quote)) + 1]
        if not whole or whole == text:
            raise
        return parse(whole, options)


def lines_named(lines: Any) -> int:
    """The number of lines that an option reaches over, if it is a count or a list of line numbers."""
    if isinstance(lines, list):
        return int(max(lines, default=-1)) + 1
    return int(lines) if isinstance(lines, numbers.Integral) else 0


def find_preamble(lines: list[bytes], options: dict[str, Any]) -> bytes:
    """The most lines in which pandas finds no row."""
    options = {**options, "skipfooter": 0}
    skiprows = options.get("skiprows")
    count = 0 if isinstance(skiprows, list) else lines_named(skiprows)
    for tried in range(count + 1, len(lines) + 1):
        try:
            table = parse(b"".join(lines[:tried]), options)
        except ValueError:
            # The lines stop within quotes, or before the header.
            continue
        if table is not None and len(table) > 0:
            break
        count = tried
    return b"".join(lines[:count])


def read_head(archive: Archive, delimiter: bytes, sample: int, options: dict[str, Any]) -> Head:
    """Read about `sample` bytes, or as many more as it takes to get past the preamble and `skiprows`."""
    named = lines_named(options.get("skiprows"))
    header = options.get("header", 0)
    header_lines = lines_named(list(header) if types.is_list_like(header) else header)
    while True:
        text = bytes(Block(archive, 0, sample, delimiter).read())
        is_whole = len(text) <= sample
        if is_whole or text.count(delimiter) > named + header_lines:
            rows = parse_start(text, delimiter, options)
            if is_whole or (rows is not None and len(rows) > 0):
                break
        sample = 2 * len(text)
    *ended, rest = text.split(delimiter)
    lines = [*(line + delimiter for line in ended), rest]
    preamble = find_preamble(lines, options)
    return Head(preamble, max(len(preamble), sum(map(len, lines[:named]))), rows)


def join_ends(blocks: list[Block], head: Head, footer_lines: int) -> list[Block]:
    """Make the first block hold the whole head, and the last the whole footer."""
    first, *others = blocks
    others = [block for block in others if block.start >= head.size]
    blocks = [replace(first, end=others[0].start if others else None), *others]
    while footer_lines and len(blocks) > 1 and blocks[-1].read().count(first.delimiter) < footer_lines:
        blocks[-2:] = [replace(blocks[-2], end=None)]
    return blocks


def text_columns(rows: Any, options: dict[str, Any]) -> dict[Any, Any]:
    """The types of the columns that hold text. A block in which such a column has only numbers must keep their form."""
    converted = options.get("converters") or {}
    return {
        name: rows[name].dtype
        for position, name in enumerate(rows.columns)
        if name not in converted and position not in converted and types.infer_dtype(rows[name]) == "string"
    }


def conform(column: Any, dtype: Any, path: str) -> Any:
    """Give a block's column the type of the whole column, if that loses nothing."""
    found = column.dtype
    if found == dtype or (isinstance(found, pd.CategoricalDtype) and isinstance(dtype, pd.CategoricalDtype)):
        return column
    is_wider = types.is_object_dtype(dtype) or (types.is_float_dtype(dtype) and types.is_integer_dtype(found))
    # NumPy's integers and booleans have no value for a missing one.
    can_be_missing = types.is_extension_array_dtype(dtype) or dtype.kind not in "iub"
    if is_wider or (can_be_missing and column.isna().all()):
        return column.astype(dtype)
    if types.is_datetime64_any_dtype(dtype) and types.is_datetime64_any_dtype(found):
        converted = column.astype(dtype)
        if converted.astype(found).equals(column):
            return converted
    advice = " or assume_missing=True" if types.is_integer_dtype(dtype) and types.is_float_dtype(found) else ""
    raise ValueError(
        f"the column {column.name!r} is {dtype} in the first rows, but {found} in a block of {path}: "
        f"pass dtype={{{column.name!r}: ...}}{advice}, or a larger sample"
    )


def read_part(part: Part, columns: Any = None, *, meta: Any, path_column: str | None, options: dict[str, Any]) -> Any:
    """One partition. Dask passes `columns` if it needs only some."""
    block = part.block
    path = block.archive.path
    wanted = meta if columns is None else meta[columns]
    parsed = [name for name in wanted.columns if name != path_column]

    options = dict(options)
    if block.start > 0 and isinstance(options.get("skiprows"), list):
        line_count = part.preamble.count(block.delimiter)
        options["skiprows"] = [line for line in options["skiprows"] if line < line_count]
    if block.end is not None:
        options.pop("skipfooter", None)
    expected = set(meta.columns) - {path_column}
    is_projected = 0 < len(parsed) < len(expected)
    if is_projected and options.keys() <= ALLOW_USECOLS and isinstance(meta.index, pd.RangeIndex):
        options["usecols"] = parsed
        expected = set(parsed)

    table = parse(part.preamble + block.read(), options)
    if table is None or len(table) == 0:
        return wanted
    if set(table.columns) != expected:
        raise ValueError(f"a block of {path} has the columns {list(table.columns)}, and not those of the first rows")
    for name in parsed:
        if table[name].dtype != meta[name].dtype:
            table[name] = conform(table[name], meta[name].dtype, path)
    if path_column is not None and path_column in wanted.columns:
        table[path_column] = pd.Series(path, index=table.index, dtype=meta[path_column].dtype)
    return table[wanted.columns]


def checked(options: dict[str, Any], blocksize: int | str | None) -> dict[str, Any]:
    for name in UNSUPPORTED:
        if options.get(name) is not None and options[name] is not False:
            raise ValueError(f"read_csv does not take {name}")
    skiprows = options.get("skiprows")
    if callable(skiprows) and blocksize is not None:
        raise ValueError("a function for skiprows needs blocksize=None")
    if skiprows is not None and types.is_list_like(skiprows):
        return {**options, "skiprows": sorted(skiprows)}
    return dict(options)


def make_meta(rows: Any, options: dict[str, Any], assume_missing: bool) -> Any:
    """An empty table with the columns and types of every partition."""
    meta = rows.iloc[:0].copy()
    dtype = options.get("dtype")
    for name in meta.columns:
        given = dtype.get(name) if isinstance(dtype, Mapping) else dtype
        if assume_missing and given is None and types.is_integer_dtype(meta[name].dtype):
            meta[name] = meta[name].astype("float64")
        if isinstance(meta[name].dtype, pd.CategoricalDtype) and getattr(given, "categories", None) is None:
            meta = clear_known_categories(meta, cols=[name])
    return meta


def read_table(
    archives: list[Archive],
    blocksize: int | str | None,
    sample: int,
    assume_missing: bool,
    path_column: str | None,
    options: dict[str, Any],
) -> Any:
    options = checked(options, blocksize)
    if sample <= 0:
        raise ValueError(f"the sample must be positive, not {sample!r}")
    delimiter = encode_delimiter(options.get("lineterminator") or "\n", options.get("encoding") or "utf-8", blocksize)

    rows = None
    parts = []
    for archive in archives:
        blocks = archive.blocks(blocksize, delimiter)
        preamble = b""
        lacks_rows = rows is None or len(rows) == 0
        if lacks_rows or len(blocks) > 1:
            head = read_head(archive, delimiter, sample, options)
            blocks = join_ends(blocks, head, options.get("skipfooter") or 0)
            preamble = head.preamble
            if lacks_rows and head.rows is not None:
                rows = head.rows
        parts += [Part(block, preamble if block.start > 0 else b"") for block in blocks]
    if rows is None:
        raise pd.errors.EmptyDataError("no file has any columns")

    meta = make_meta(rows, options, assume_missing)
    dtype = options.get("dtype")
    if dtype is None or (isinstance(dtype, Mapping) and not isinstance(dtype, defaultdict)):
        options["dtype"] = {**text_columns(rows, options), **(dtype or {})}
    if path_column is not None:
        if path_column in meta.columns:
            raise ValueError(f"there is a column {path_column!r} already: give include_path_column another name")
        paths = sorted({archive.path for archive in archives})
        meta[path_column] = pd.Series(dtype=pd.CategoricalDtype(paths))
    reader = partial(read_part, meta=meta, path_column=path_column, options=options)
    return dd.from_map(reader, parts, meta=meta, label="read-anscomp-csv", enforce_metadata=False)
