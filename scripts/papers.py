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

Each published result stands beside what [`anscomp analyze`](analyze.md) gives. A loss is ΔH/H: the bits spent above
the entropy, as a share of it. L is the number of states. A script writes this page and its plots, given `book1` of the
Calgary corpus:

```sh
cargo build --release
pip install matplotlib
scripts/papers.py path/to/book1
```

The sources are:

- J. Duda, *Encoding of probability distributions for Asymmetric Numeral Systems*, with his ANS toolkit.
- Y. Collet's blog post on low probabilities in FSE.
- I. Blanes, M. Hernández-Cabronero, J. Serra-Sagristà and M. W. Marcellin, *Redundancy and Optimization of tANS
  Entropy Encoders*, IEEE Transactions on Multimedia, doi:10.1109/TMM.2020.3040547.

The curves are ours. They are compared with the figures that the papers state in their text, captions and tables.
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
