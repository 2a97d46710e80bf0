#!/usr/bin/env python3
"""Measures the corpus of scripts/corpus.py, and prints the tables of docs/performance.md and of the README.

With --write, it also puts each table between its two marks in those pages, and draws the plot. It takes about ten
minutes once the peers are built, so leave the machine idle meanwhile. It needs GNU time, and what benchmark.py does.
"""

import argparse
import importlib.util
import re
import subprocess
import sys
from pathlib import Path

from comparison import measure, processes, tables
from comparison.results import Results

PAGES = ["README.md", "docs/performance.md"]
PLOT = "docs/plots/size-speed.svg"

# The folders of the corpus, with their names in tables.
KINDS = {
    "tables": "Tables",
    "json": "JSON",
    "logs": "Logs",
    "text": "Prose and source code",
    "programs": "Programs",
    "database": "A database",
    "weights": "Model weights",
    "numbers": "Other numbers",
    "images": "Photographs",
}
SMALL_KINDS = {"1K": "1 KiB", "4K": "4 KiB", "16K": "16 KiB", "64K": "64 KiB"}
VERSIONS = "versions"

LEVELS = ["1", "2", "3", "4", "5", "6", "7", "8", "9", "9 -e"]
PEERS = ["gzip6", "zstd1", "zstd3", "zstd9", "zstd19", "xz9", "fse", "huff0", "pivco", "rans0"]
# A busy moment spoils a short run, so each coder is timed in several rounds. These take so long that one is enough.
ROUNDS = 3
SLOW_CODERS = ["5", "6", "7", "8", "9", "9 -e", "gzip6", "zstd9", "zstd19", "xz9"]
# These need files of their own kind.
WEIGHT_PEERS = {"weights/minilm.bf16": "zipnn2", "weights/minilm.f32": "zipnn4"}
LONG_LEVEL = "3 --long"
LONG_PEER = "long3"
PROCESS_LEVELS = ["1", "3", LONG_LEVEL]


class Corpus:
    """The files, and the coders to measure on them."""

    def __init__(self, folder: Path, coders: measure.Coders) -> None:
        self.folder = folder
        self.coders = coders

    def files(self, kinds: list[str]) -> dict[str, Path]:
        return measure.find_files([self.folder / kind for kind in kinds])

    def measured(self, files: dict[str, Path], levels: list[str], peers: list[str]) -> Results:
        results = Results(self.coders.setup, rounds=ROUNDS)
        self.coders.measure(results, files, levels, peers)
        quick_levels = [level for level in levels if level not in SLOW_CODERS]
        quick_peers = [peer for peer in peers if peer not in SLOW_CODERS]
        for _ in range(ROUNDS - 1):
            self.coders.measure(results, files, quick_levels, quick_peers)
        return results


def by_kind(results: Results, kinds: dict[str, str]) -> dict[str, Results]:
    return {name: results.only([f"{folder}/*"]) for folder, name in kinds.items()}


def headline(groups: dict[str, Results]) -> str:
    rows = []
    for name, results in groups.items():
        totals = results.totals()
        ours = totals["anscomp -3"]
        sizes = [tables.size_over(ours, totals[peer]) for peer in ("gzip -6", "zstd -3", "xz -9")]
        rows.append([name, *sizes, *tables.speeds_over(ours, totals["zstd -3"])])
    head = ["Size × gzip", "Size × zstd", "Size × xz -9", "Encode speed × zstd", "Decode speed × zstd"]
    return tables.table(["Data", *head], rows)


def main_tables(results: Results, kinds: dict[str, str]) -> dict[str, str]:
    groups = by_kind(results, kinds)
    shown = ["gzip -6", "zstd -3", "zstd -19", "xz -9", "anscomp -3", "anscomp -9", "anscomp -9 -e"]
    return {
        "headline": headline(groups),
        "setup": tables.method(results),
        "sizes": tables.sizes(groups, shown),
        "default": tables.versus(groups, "anscomp -3", "zstd -3"),
        "quick": tables.versus(groups, "anscomp -2", "zstd -1"),
        "smallest": tables.versus(groups, "anscomp -9", "xz -9"),
        "extreme": tables.versus(groups, "anscomp -9 -e", "xz -9"),
        "totals": tables.totals(results),
    }


def weights_table(corpus: Corpus) -> str:
    groups = {}
    for name, peer in WEIGHT_PEERS.items():
        results = corpus.measured({name: corpus.folder / name}, ["2"], [peer])
        results.files[name]["ZipNN"] = results.files[name].pop(measure.label_of(peer))
        groups[Path(name).name] = results
    return tables.versus(groups, "anscomp -2", "ZipNN")


def other_tables(corpus: Corpus) -> dict[str, str]:
    small = corpus.measured(corpus.files(list(SMALL_KINDS)), ["3"], ["zstd3"])
    versions = corpus.files([VERSIONS])
    (tar,) = versions.values()
    return {
        "small": tables.versus(by_kind(small, SMALL_KINDS), "anscomp -3", "zstd -3"),
        "weights": weights_table(corpus),
        "versions": tables.totals(corpus.measured(versions, ["3", LONG_LEVEL], ["zstd3", LONG_PEER])),
        "processes": processes.table(corpus.coders.anscomp, tar, PROCESS_LEVELS),
    }


def write_tables(checkout: Path, named: dict[str, str]) -> None:
    """Replaces what stands between `<!-- table NAME -->` and `<!-- end -->`."""
    unplaced = dict(named)

    def filled(place: re.Match[str]) -> str:
        return f"<!-- table {place['name']} -->\n\n{unplaced.pop(place['name'])}\n\n<!-- end -->"

    for page in (checkout / page for page in PAGES):
        text = re.sub(r"(?s)<!-- table (?P<name>\w+) -->.*?<!-- end -->", filled, page.read_text(encoding="utf-8"))
        page.write_text(text, encoding="utf-8")
    if unplaced:
        raise ValueError(f"no page has a place for these tables: {', '.join(unplaced)}")


def run(args: argparse.Namespace) -> None:
    peers = [peer for peer in PEERS if peer != "pivco" or not args.no_pivco]
    corpus = Corpus(args.corpus, measure.Coders(args.anscomp, [*peers, *WEIGHT_PEERS.values(), LONG_PEER]))
    kinds = {folder: name for folder, name in KINDS.items() if (args.corpus / folder).is_dir()}
    # These are quick, so a corpus that lacks one of their files fails soon.
    others = other_tables(corpus)
    results = corpus.measured(corpus.files(list(kinds)), LEVELS, peers)
    named = main_tables(results, kinds) | others
    print("\n\n".join(f"### {name}\n\n{table}" for name, table in named.items()))
    if args.save:
        results.save(args.save)
    if args.write:
        # Nothing else needs matplotlib.
        from comparison import plot

        write_tables(args.write, named)
        plot.save(results, args.write / PLOT)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("corpus", type=Path, metavar="FOLDER")
    add("--write", type=Path, metavar="CHECKOUT", help="update the pages and the plot of this checkout")
    add("--save", type=Path, metavar="JSON", help="keep each file's results, for benchmark.py --load")
    add("--anscomp", type=Path, metavar="PATH", help="the binary to measure (default: build this checkout's)")
    add("--no-pivco", action="store_true", help="leave out the peer that takes minutes to build")
    args = parser.parse_args()
    if args.write and not importlib.util.find_spec("matplotlib"):
        parser.error("--write needs matplotlib")
    if args.write and not all((args.write / page).is_file() for page in PAGES):
        parser.error(f"{args.write} is no checkout of anscomp")
    try:
        run(args)
    except (OSError, ValueError, subprocess.CalledProcessError) as error:
        sys.exit(f"performance.py: {error}")


if __name__ == "__main__":
    main()
