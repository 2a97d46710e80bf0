#!/usr/bin/env python3
"""Writes seeded data to standard output, in stretches that suit each of the models."""

import argparse
import itertools
import math
import random
import struct
import sys

STRETCH = 400_000


def text(rng: random.Random) -> bytes:
    words = ["".join(rng.choices("etaoinshrdlucmfw", k=rng.randint(2, 9))) for _ in range(3000)]
    weights = [1 / rank for rank in range(1, len(words) + 1)]
    return " ".join(rng.choices(words, weights, k=STRETCH // 2)).encode()


def samples(rng: random.Random) -> bytes:
    count = STRETCH // 2
    return struct.pack(f"<{count}h", *(int(9000 * math.sin(at / 40) + rng.gauss(0, 30)) for at in range(count)))


def floats(rng: random.Random) -> bytes:
    count = STRETCH // 4
    return struct.pack(f"<{count}f", *(rng.gauss(0, 0.02) for _ in range(count)))


def letters(rng: random.Random) -> bytes:
    return bytes(rng.choices(b"ACGT", (3, 2, 2, 3), k=STRETCH))


def noise(rng: random.Random) -> bytes:
    return rng.randbytes(STRETCH // 4)


def zeros(_: random.Random) -> bytes:
    return bytes(STRETCH // 4)


KINDS = {make.__name__: make for make in (text, samples, floats, letters, noise, zeros)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bytes", type=int)
    parser.add_argument("--only", choices=KINDS, help="one kind of data, and not each in turn")
    args = parser.parse_args()
    left, rng, kinds = args.bytes, random.Random(1), itertools.cycle([args.only] if args.only else KINDS)
    while left > 0:
        left -= sys.stdout.buffer.write(KINDS[next(kinds)](rng)[:left])


if __name__ == "__main__":
    main()
