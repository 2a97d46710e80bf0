#!/usr/bin/env python3
"""Regenerates docs/papers.md and its plots: each published result beside what `anscomp analyze` gives.

It needs matplotlib, a release build, and book1 of the Calgary corpus. Every figure but the times is repeatable.
"""

import argparse
from pathlib import Path

from published import blanes, collet, duda
from published.runner import Lab

ROOT = Path(__file__).resolve().parents[1]
BOOK1_BYTES = 768_771

INTRODUCTION = """\
# The papers' results, reproduced

anscomp builds on three published works. This page repeats their experiments with [`anscomp analyze`](analyze.md), and
sets our results beside theirs.

- J. Duda, *Encoding of probability distributions for Asymmetric Numeral Systems*, with his ANS toolkit.
- Y. Collet's blog post on low probabilities in FSE, the tANS coder in zstd.
- I. Blanes, M. Hernández-Cabronero, J. Serra-Sagristà and M. W. Marcellin, *Redundancy and Optimization of tANS
  Entropy Encoders*, IEEE Transactions on Multimedia, doi:10.1109/TMM.2020.3040547.

Most results agree. The main exception is the loss of Duda's tree header, where we get about three times his figure.
The plots are ours. We compare them with the numbers that the papers state in their text, captions and tables.

The page uses [the terms of `analyze`](analyze.md#terms). The main one is **loss**: a loss of 0.01 makes the output 1%
larger than the entropy, which is the least possible. book1 is a novel in the Calgary corpus of test files.

A script writes this page and its plots:

```sh
cargo build --release
pip install matplotlib
scripts/papers.py path/to/book1
```
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("book1", type=Path)
    parser.add_argument("--anscomp", type=Path, default=ROOT / "target/release/anscomp")
    parser.add_argument("--docs", type=Path, default=ROOT / "docs", help="the folder to write to")
    args = parser.parse_args()
    if not args.book1.is_file() or args.book1.stat().st_size != BOOK1_BYTES:
        parser.error(f"{args.book1} is not book1, which has {BOOK1_BYTES} bytes")
    if not args.anscomp.is_file():
        parser.error(f"{args.anscomp} is missing; run cargo build --release")
    lab = Lab(args.anscomp.resolve(), args.book1.resolve(), args.docs.resolve())
    (lab.docs / "plots").mkdir(parents=True, exist_ok=True)
    parts = [INTRODUCTION]
    for section in (*duda.SECTIONS, *collet.SECTIONS, *blanes.SECTIONS):
        parts.append(section(lab))
        print(parts[-1].partition("\n")[0], flush=True)
    (lab.docs / "papers.md").write_text("\n".join(parts), encoding="utf-8")


if __name__ == "__main__":
    main()
