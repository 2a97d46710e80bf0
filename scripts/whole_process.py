#!/usr/bin/env python3
"""Times whole anscomp processes on a folder of files repeated to 1 GiB, and prints each ratio beside its target.

Inputs are in the page cache and output goes to /dev/null. The commands of a comparison take turns, and each one's best
round counts. It needs the zstd command, room for three times the size, and a machine that is doing nothing else.
"""

import argparse
import itertools
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

Command = list[str]


def write_repeated(folder: Path, size: int, path: Path) -> None:
    files = sorted(file for file in folder.rglob("*") if file.is_file() and file.stat().st_size)
    if not files:
        sys.exit(f"{folder} has no data")
    with path.open("wb") as out:
        for file in itertools.cycle(files):
            size -= out.write(file.read_bytes()[:size])
            if not size:
                return


def seconds(command: Command) -> float:
    start = time.perf_counter()
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


def timings(commands: dict[str, Command], rounds: int) -> dict[str, list[float]]:
    table = [[seconds(command) for command in commands.values()] for _ in range(rounds)]
    return {name: [row[column] for row in table] for column, name in enumerate(commands)}


def through_pipes(anscomp: str, path: Path, size: int) -> tuple[float, int, int]:
    """Seconds for `size` bytes to pass through `c -1 | d`, and the peak KiB of each."""
    script = """for _ in $(seq "$3"); do cat "$1"; done | head -c "$2" |
        /usr/bin/time -f %M -o "$1.c" "$0" c -1 -T2 | /usr/bin/time -f %M -o "$1.d" "$0" d -T2"""
    elapsed = seconds(["sh", "-c", script, anscomp, str(path), str(size), str(-(-size // path.stat().st_size))])
    return elapsed, int(Path(f"{path}.c").read_text()), int(Path(f"{path}.d").read_text())


def verdict(what: str, ratio: float, least: float = 0, most: float = float("inf")) -> bool:
    met, target = least <= ratio <= most, f"at least {least}" if least else f"at most {most}"
    print(f"{what:44}{ratio:8.3f}   {target:15}{'met' if met else 'MISSED'}")
    return met


def measure(anscomp: str, data: Path, rounds: int) -> bool:
    size, fast, default, zst, byte = data.stat().st_size, f"{data}.1", f"{data}.3", f"{data}.zst", f"{data}.byte"
    Path(byte).write_bytes(b"x")
    seconds([anscomp, "c", "-q", "-1", str(data), "-o", fast])
    seconds([anscomp, "c", "-q", str(data), "-o", default])
    seconds(["zstd", "-q", "-T0", str(data), "-o", zst])
    os.sync()

    commands = {f"c -1 -T{n}": [anscomp, "c", "-qc1", f"-T{n}", str(data)] for n in (1, 2)}
    commands |= {f"d -T{n} (level 1)": [anscomp, "d", "-qc", f"-T{n}", fast] for n in (1, 2)}
    commands["d --range (level 1)"] = [anscomp, "d", "-q", "--range", f"{size - 1024}:1K", fast]
    commands["d -T2 (default)"] = [anscomp, "d", "-qc", "-T2", default]
    commands["d --range (default)"] = [anscomp, "d", "-q", "--range", f"{size - 1024}:1K", default]
    commands["zstd -d"] = ["zstd", "-qdc", zst]
    best = {name: min(times) for name, times in timings(commands, rounds).items()}
    for _ in range(min(rounds, 3)):
        row = json.loads(subprocess.check_output([anscomp, "bench", "-1", "--json", str(data)]))
        for way in ("encode", "decode"):
            best[f"bench {way}"] = min(best.get(f"bench {way}", float("inf")), size / 1e6 / row[f"{way}_mb_s"])
    starts = timings({"anscomp": [anscomp, "c", "-qc", byte], "zstd": ["zstd", "-qc", byte]}, 300)
    start = {name: statistics.median(times) for name, times in starts.items()}

    for name, elapsed in best.items():
        print(f"{name:24}{1e3 * elapsed:9.1f} ms" + f"{size / 1e6 / elapsed:9.0f} MB/s" * ("range" not in name))
    for name, elapsed in start.items():
        print(f"{'start-up of ' + name:24}{1e3 * elapsed:9.2f} ms")
    for piped in (100_000_000, 1 << 30, 5 << 30):
        elapsed, compress, decompress = through_pipes(anscomp, data, piped)
        speed, peaks = piped / 1e6 / elapsed, f"{compress // 1024} and {decompress // 1024} MiB"
        print(f"{f'c | d of {piped / 1e6:.0f} MB':24}{1e3 * elapsed:9.1f} ms{speed:9.0f} MB/s, peaks {peaks}")
    print()

    one, two, whole = best["d -T1 (level 1)"], best["d -T2 (level 1)"], best["d -T2 (default)"]
    return all([
        verdict("c -1: speed of -T2 over -T1", best["c -1 -T1"] / best["c -1 -T2"], least=1.6),
        verdict("d: speed of -T2 over -T1", one / two, least=1.6),
        verdict("c -1: speed of -T1 over bench", best["bench encode"] / best["c -1 -T1"], least=0.75),
        verdict("d: speed of -T1 over bench", best["bench decode"] / one, least=0.75),
        verdict("level 1: time of the last KiB over all", best["d --range (level 1)"] / two, most=0.05),
        verdict("default: time of the last KiB over all", best["d --range (default)"] / whole, most=0.05),
        verdict("time to start over zstd's", start["anscomp"] / start["zstd"], most=1.5),
        verdict("default: speed of d -T2 over zstd -d", best["zstd -d"] / whole, least=1.8),
    ])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--anscomp", default="target/release/anscomp")
    parser.add_argument("--mib", type=int, default=1024, help="the size to repeat the files to")
    parser.add_argument("--rounds", type=int, default=5)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        data = Path(scratch, "data")
        write_repeated(args.folder, args.mib << 20, data)
        sys.exit(0 if measure(args.anscomp, data, args.rounds) else 1)


if __name__ == "__main__":
    main()
