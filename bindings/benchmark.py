"""Measures the bindings. It needs the Python package, and `anscomp` on the path.

`calls` times the Python and C calls on the first 64 MiB of a file, beside `anscomp bench`.
`dask` repeats a CSV file's rows up to 500 MB, and times Dask on its archive and on its gzip file.
"""

import argparse
import ctypes
import gzip
import json
import subprocess
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from unittest import mock

import anscomp

CALL_BYTES = 64 << 20
TABLE_BYTES = 500_000_000
# Each figure is the best of all rounds. In a round each call is repeated, as `bench` repeats its own.
ROUNDS = 6
REPEATS = 3


def seconds(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    result = call()
    elapsed = time.perf_counter() - start
    del result
    return elapsed


def twice_at_once(call: Callable[[], object]) -> object:
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(lambda _: call(), range(2)))


def c_call(function: Callable[..., int], coder: int, data: bytes, capacity: int) -> Callable[[], None]:
    output = ctypes.create_string_buffer(capacity)
    output_len = ctypes.pointer(ctypes.c_size_t())

    def call() -> None:
        if function(
            ctypes.c_void_p(coder), data, ctypes.c_size_t(len(data)), output, ctypes.c_size_t(capacity), output_len
        ):
            raise RuntimeError("a C call failed")

    return call


def measure_calls(file: Path, library_path: Path, level: int, folder: Path) -> None:
    with file.open("rb") as source:
        data = source.read(CALL_BYTES)
    (folder / "input").write_bytes(data)
    archive = anscomp.compress(data, level)
    library = ctypes.CDLL(str(library_path))
    library.anscomp_alloc_compressor.restype = library.anscomp_alloc_decompressor.restype = ctypes.c_void_p

    compress = partial(anscomp.compress, data, level)
    decompress = partial(anscomp.decompress, archive)
    calls: dict[str, dict[str, Callable[[], object]]] = {
        "encode": {
            "C": c_call(library.anscomp_compress, library.anscomp_alloc_compressor(level), data, len(archive)),
            "Python, bytes": compress,
            "Python, bytearray": partial(anscomp.compress, bytearray(data), level),
            "Python, two threads": partial(twice_at_once, compress),
        },
        "decode": {
            "C": c_call(library.anscomp_decompress, library.anscomp_alloc_decompressor(), archive, len(data)),
            "Python, bytes": decompress,
            "Python, bytearray": partial(anscomp.decompress, bytearray(archive)),
            "Python, two threads": partial(twice_at_once, decompress),
        },
    }
    speeds: dict[str, dict[str, float]] = {direction: {} for direction in calls}
    for _ in range(ROUNDS):
        bench = json.loads(subprocess.check_output(["anscomp", "bench", "--json", f"-{level}", folder / "input"]))
        for direction, best in speeds.items():
            best["bench"] = max(best.get("bench", 0), bench[f"{direction}_mb_s"])
            for name, call in calls[direction].items():
                megabytes = len(data) / 1e6 * (2 if "two threads" in name else 1)
                best[name] = max(best.get(name, 0), megabytes / min(seconds(call) for _ in range(REPEATS)))
    for direction, best in speeds.items():
        for name, speed in best.items():
            base = "Python, bytes" if "two threads" in name else "bench"
            print(f"{direction}  {name:20} {speed:7.0f} MB/s  {speed / best[base]:.2f} of {base}")


def fetched_bytes(archive: Path) -> int:
    """What a read of the table asks of the file system, with its sample. Only one column is parsed."""
    from anscomp.dask import read_csv
    from fsspec.implementations.local import LocalFileSystem

    with mock.patch.object(LocalFileSystem, "cat_file", autospec=True, side_effect=LocalFileSystem.cat_file) as fetch:
        read_csv(archive, usecols=[0]).map_partitions(len).compute(scheduler="threads")
    return int(sum(call.kwargs["end"] - call.kwargs["start"] for call in fetch.call_args_list))


def measure_dask(file: Path, level: int, folder: Path) -> None:
    import dask.dataframe as dd
    import pandas as pd
    from anscomp.dask import read_csv
    from distributed import Client, LocalCluster

    header, _, body = file.read_bytes().partition(b"\n")
    copies = -(-TABLE_BYTES // len(body))
    content = header + b"\n" + body * copies
    plain_path = folder / "table.csv"
    archive_path = folder / "table.csv.ans"
    gzip_path = folder / "table.csv.gz"
    plain_path.write_bytes(content)
    archive_path.write_bytes(anscomp.compress(content, level, threads=0))
    # The repeats are too far apart for gzip to see, so joined members are as good as one.
    gzip_path.write_bytes(gzip.compress(header + b"\n", 6) + gzip.compress(body, 6) * copies)
    print(f"{len(content)} bytes, {archive_path.stat().st_size} as an archive, {gzip_path.stat().st_size} as gzip")

    del content
    # A frame is decoded once each time that it is fetched.
    print(f"each byte of the archive is fetched {fetched_bytes(archive_path) / archive_path.stat().st_size:.3f} times")

    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster, Client(cluster) as client:
        expected = pd.read_csv(plain_path, low_memory=False)
        dtype = expected.dtypes.to_dict()
        readers = {
            "archive": partial(read_csv, archive_path, dtype=dtype),
            "gzip": partial(dd.read_csv, gzip_path, blocksize=None, dtype=dtype),
            "plain": partial(dd.read_csv, plain_path, dtype=dtype),
        }
        client.run(exec, "import anscomp.dask, dask.dataframe")
        for name, read in readers.items():
            start = time.perf_counter()
            frame = read()
            row_count = frame.map_partitions(len).compute().sum()
            print(f"{name}: {frame.npartitions} partitions, {row_count} rows, {time.perf_counter() - start:.1f} s")
        table = readers["archive"]().compute().reset_index(drop=True)
    # Dask has a string type of its own.
    print("the table is that of pandas:", table.astype(dtype).equals(expected))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=["calls", "dask"])
    parser.add_argument("file", type=Path)
    parser.add_argument("--level", type=int, default=3)
    parser.add_argument("--library", type=Path, default=Path("libanscomp.so.1"), help="the shared C library")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if arguments.what == "calls":
            measure_calls(arguments.file, arguments.library, arguments.level, Path(folder))
        else:
            measure_dask(arguments.file, arguments.level, Path(folder))


if __name__ == "__main__":
    main()
