#!/usr/bin/env python3
"""Measures whole anscomp processes on a folder of files repeated to 1 GiB, and prints each figure beside its target.

Inputs are in the page cache and output goes to /dev/null. The commands of a comparison take turns, and each one's best
round counts. It needs zstd, tar, GNU time, room for four times the size, and a machine that is doing nothing else.
"""

import argparse
import itertools
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

MIB = 1 << 20


@dataclass
class Figure:
    what: str
    value: float
    least: float = 0
    most: float = math.inf

    def is_met(self) -> bool:
        return self.least <= self.value <= self.most

    def row(self) -> str:
        target = f"at least {self.least}" if self.least else f"at most {self.most}"
        return f"| {self.what} | {self.value:.3g} | {target} | {'met' if self.is_met() else 'missed'} |"


def files_of(folder: Path) -> list[Path]:
    files = sorted(file for file in folder.rglob("*") if file.is_file() and file.stat().st_size)
    if not files:
        sys.exit(f"{folder} has no data")
    return files


def write_repeated(folder: Path, size: int, path: Path) -> None:
    with path.open("wb") as out:
        for file in itertools.cycle(files_of(folder)):
            size -= out.write(file.read_bytes()[:size])
            if not size:
                return


def shell(script: str) -> str:
    return subprocess.check_output(script, shell=True, text=True)


def seconds(command: str) -> float:
    start = time.perf_counter()
    subprocess.run(command.split(), stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


def timings(commands: list[str], rounds: int) -> dict[str, tuple[float, ...]]:
    table = [[seconds(command) for command in commands] for _ in range(rounds)]
    return dict(zip(commands, zip(*table, strict=True), strict=True))


def watched(name: str) -> str:
    """The words before a command that leave its peak resident size for `peak_mib`."""
    return f"/usr/bin/time -f %M -o {name}.peak"


def peak_mib(name: str) -> float:
    return int(Path(f"{name}.peak").read_text()) / 1024


def bench_speeds(folder: Path) -> tuple[float, float]:
    """Level 1's MB/s in memory, each way. The repeated file would give the same, much later."""
    output = subprocess.check_output(["./anscomp", "bench", "-1", "--json", *files_of(folder)], text=True)
    rows = [json.loads(line) for line in output.splitlines()]
    total = sum(row["input_bytes"] for row in rows)
    encode, decode = (sum(row["input_bytes"] / row[key] for row in rows) for key in ("encode_mb_s", "decode_mb_s"))
    return total / encode, total / decode


def speeds(folder: Path, size: int, rounds: int) -> Iterator[Figure]:
    def compress(threads: int) -> str:
        return f"./anscomp c -qc -1 -T{threads} data"

    def decompress(threads: int, level: int) -> str:
        return f"./anscomp d -qc -T{threads} {level}.ans"

    def extract(level: int) -> str:
        return f"./anscomp d -q --range {size - 1024}:1K {level}.ans"

    zstd = "zstd -qdc data.zst"
    shell("./anscomp c -q -1 data -o 1.ans && ./anscomp c -q -3 data -o 3.ans && zstd -q data && sync")
    commands = [compress(1), compress(2), *(decompress(n, level) for level in (1, 3) for n in (1, 2)), zstd]
    best = {command: min(times) for command, times in timings([*commands, extract(1), extract(3)], rounds).items()}
    for command, elapsed in best.items():
        print(f"{command:48}{1e3 * elapsed:9.1f} ms" + f"{size / 1e6 / elapsed:8.0f} MB/s" * (command in commands))
    encode, decode = (size / 1e6 / speed for speed in bench_speeds(folder))

    yield Figure("`c -1`: speed of `-T2` over `-T1`", best[compress(1)] / best[compress(2)], least=1.6)
    yield Figure("`c -1 -T1`: speed over `bench`", encode / best[compress(1)], least=0.75)
    yield Figure("`d -T1` of level 1: speed over `bench`", decode / best[decompress(1, 1)], least=0.75)
    for level in (1, 3):
        one_thread = best[decompress(1, level)]
        two_threads = best[decompress(2, level)]
        last_kib = best[extract(level)]
        yield Figure(f"`d` of level {level}: speed of `-T2` over `-T1`", one_thread / two_threads, least=1.6)
        yield Figure(f"`d` of level {level}: time of the last KiB over all", last_kib / two_threads, most=0.05)
    yield Figure("`d -T2` of level 3: speed over `zstd -d`", best[zstd] / best[decompress(2, 3)], least=1.8)


def start_up() -> Iterator[Figure]:
    shell("printf x >byte && ./anscomp c -q byte && zstd -q byte")
    for ours, theirs in [("c -qc byte", "-qc byte"), ("d -qc byte.ans", "-qdc byte.zst")]:
        mine, other = map(statistics.median, timings([f"./anscomp {ours}", f"zstd {theirs}"], 300).values())
        print(f"{'./anscomp ' + ours:48}{1e3 * mine:9.2f} ms, and zstd {1e3 * other:.2f} ms")
        yield Figure(f"`{ours[0]}` of 1 byte: time over zstd's", mine / other, most=1.5)


@dataclass
class PipeUsage:
    seconds_a_byte: float
    peak_mib: float
    """That of the larger process."""


def through_pipes(size: int, piped: int) -> PipeUsage:
    """What it takes for `piped` bytes to pass through `c -1 | d`."""
    source = f"for _ in $(seq {math.ceil(piped / size)}); do cat data; done | head -c {piped}"
    start = time.perf_counter()
    count = shell(f"{source} | {watched('c')} ./anscomp -1 -T2 | {watched('d')} ./anscomp -d -T2 | wc -c")
    elapsed = time.perf_counter() - start
    peaks = [peak_mib("c"), peak_mib("d")]
    if int(count) != piped:
        sys.exit(f"{piped} bytes went into the pipes, and {count.strip()} came out")
    print(f"{f'c -1 | d of {piped / 1e6:.0f} MB':48}{1e3 * elapsed:9.1f} ms, {peaks[0]:.0f} and {peaks[1]:.0f} MiB")
    return PipeUsage(elapsed / piped, max(peaks))


def growth(size: int) -> Iterator[Figure]:
    short = through_pipes(size, 10**8)
    medium = through_pipes(size, 2 * 10**9)
    long = through_pipes(size, 5 << 30)
    slowdown = long.seconds_a_byte / short.seconds_a_byte
    yield Figure("2 GB through `c -1` and `d` at `-T2`: MiB for the larger", medium.peak_mib, most=64)
    yield Figure("5 GiB the same way: MiB for the larger", long.peak_mib, most=64)
    yield Figure("5 GiB the same way: time a byte over that of 100 MB", slowdown, most=1.25)


def memory() -> Iterator[Figure]:
    # Level 9 is slow, and three of its frames keep both threads busy.
    for level, mib, limits in [(3, 1024, (128, 128)), (9, 96, (1024, 256))]:
        shell(f"head -c {mib * MIB} data >part && {watched('c')} ./anscomp c -qf -{level} -T2 part")
        shell(f"{watched('d')} ./anscomp d -qc -T2 part.ans | cmp - part")
        for command, limit in zip("cd", limits, strict=True):
            yield Figure(f"`{command} -T2` of level {level}: MiB", peak_mib(command), most=limit)


def tar_size(folder: Path) -> Iterator[Figure]:
    subprocess.run(["tar", "--sort=name", "-cf", "all.tar", "-C", folder, "."], check=True)
    shell("./anscomp c -q all.tar && zstd -q all.tar")
    ours, theirs = (Path(f"all.tar.{extension}").stat().st_size for extension in ("ans", "zst"))
    yield Figure("One tar of the files: size over zstd's, at their defaults", ours / theirs, most=0.92)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--anscomp", type=Path, default="target/release/anscomp")
    parser.add_argument("--mib", type=int, default=1024, help="the size to repeat the files to")
    parser.add_argument("--rounds", type=int, default=5)
    args = parser.parse_args()
    if not args.anscomp.is_file():
        parser.error(f"{args.anscomp} is missing; run `cargo build --release`")
    folder = args.folder.resolve()
    anscomp = args.anscomp.resolve()
    size = args.mib * MIB
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        Path("anscomp").symlink_to(anscomp)
        write_repeated(folder, size, Path("data"))
        figures = [*speeds(folder, size, args.rounds), *start_up(), *growth(size), *memory(), *tar_size(folder)]
    print("\n| Measure | Result | Target | |\n|---|--:|---|---|", *(figure.row() for figure in figures), sep="\n")
    sys.exit(0 if all(figure.is_met() for figure in figures) else 1)


if __name__ == "__main__":
    main()
