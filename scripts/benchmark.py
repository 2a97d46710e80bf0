#!/usr/bin/env python3
"""Measures anscomp beside other compressors on your files, and prints the sizes and speeds as Markdown.

  scripts/benchmark.py FOLDER --save results.json --plot plot.svg
  scripts/benchmark.py FOLDER --levels 1 --peers fse,huff0 --ratios 1
  scripts/benchmark.py --load results.json --only '*.log' --each

Each coder runs in memory on one thread, and its round trip is checked. Leave the machine idle meanwhile.
On Debian, the peers need gcc, cmake, zlib1g-dev, libhtscodecs-dev and liblzma-dev. --plot needs matplotlib 3.7.
"""

import argparse
import importlib.util
import subprocess
import sys
from pathlib import Path

from comparison import measure, tables
from comparison.results import Results

LEVELS = "1,2,3,4,5,6,7,8,9"
PEERS = "fse,huff0,pivco,rans0,rans1,gzip6,zstd1,zstd3,zstd6,zstd9,zstd15,zstd19,xz1,xz6,xz9"


def items(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument_group("measuring").add_argument
    add("inputs", nargs="*", type=Path, metavar="FOLDER", help="folders and files")
    add("--levels", type=items, default=LEVELS, help="ours, with any options: '1,9 --model plain' (default: all)")
    add("--peers", type=items, default=PEERS, help=f"default: {PEERS.replace(',', ', ')}; also long3, zipnn4")
    add("--rounds", type=int, default=3, metavar="N", help="each file's best time counts (default: 3)")
    add("--anscomp", type=Path, metavar="PATH", help="the binary to measure (default: build this checkout's)")
    add("--save", type=Path, metavar="JSON", help="write the results here after each round")
    add("--load", type=Path, metavar="JSON", help="measure nothing, and show saved results")
    add = parser.add_argument_group("showing").add_argument
    add("--only", type=items, default="*", metavar="GLOBS", help="count only these files: '*.log,*/text/*'")
    add("--ratios", type=items, default=[], metavar="LEVELS", help="also show these as multiples of the peers")
    add("--each", action="store_true", help="also show each file's sizes")
    add("--plot", type=Path, metavar="SVG", help="draw size against speed")
    args = parser.parse_args()

    # All that can be checked is checked now, and not after minutes of measuring.
    if bool(args.inputs) == bool(args.load):
        parser.error("give either files to measure or --load")
    if args.rounds < 1 or not args.levels + args.peers:
        parser.error("there must be at least one round and one coder")
    if args.inputs and not set(args.ratios) <= set(args.levels):
        parser.error("--ratios takes only what --levels has")
    if args.plot and not importlib.util.find_spec("matplotlib"):
        parser.error("--plot needs matplotlib")
    for path in filter(None, [args.save, args.plot]):
        if not path.parent.is_dir():
            parser.error(f"{path.parent}: no such folder")
    return args


def obtain(args: argparse.Namespace) -> Results:
    if args.load:
        return Results.load(args.load)
    files = measure.find_files(args.inputs)
    coders = measure.Coders(args.anscomp, args.peers)
    results = Results(coders.setup)
    while results.rounds < args.rounds:
        results.rounds += 1
        print(f"round {results.rounds} of {args.rounds}", file=sys.stderr)
        coders.measure(results, files, args.levels, args.peers)
        if args.save:
            results.save(args.save)
    return results


def show(results: Results, args: argparse.Namespace) -> None:
    if not results.files:
        raise ValueError("no file matches --only")
    parts = [tables.method(results), tables.totals(results)]
    for coder in (f"anscomp -{level}" for level in args.ratios):
        if coder not in results.coders():
            raise ValueError(f"{coder} was not measured")
        parts.append(tables.ratios(results, coder))
    if args.each:
        parts.append(tables.each_file(results))
    print("\n\n".join(parts))
    if args.plot:
        # Nothing else needs matplotlib.
        from comparison import plot

        plot.save(results, args.plot)


def main() -> None:
    args = parse_arguments()
    try:
        show(obtain(args).only(args.only), args)
    except (OSError, ValueError, subprocess.CalledProcessError) as error:
        sys.exit(f"benchmark.py: {error}")


if __name__ == "__main__":
    main()
