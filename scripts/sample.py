#!/usr/bin/env python3
"""Writes seeded data to standard output, in segments that suit each of the models."""

import argparse
import itertools
import math
import random
import struct
import sys

SEGMENT_LEN = 400_000
"""About how many bytes a kind has at a time: enough for the encoder to give it a model of its own."""


def text(rng: random.Random) -> bytes:
    words = ["".join(rng.choices("etaoinshrdlucmfw", k=rng.randint(2, 9))) for _ in range(3000)]
    weights = [1 / rank for rank in range(1, len(words) + 1)]
    return " ".join(rng.choices(words, weights, k=SEGMENT_LEN // 2)).encode()


def samples(rng: random.Random) -> bytes:
    count = SEGMENT_LEN // 2
    noisy_tone = (int(9000 * math.sin(at / 40) + rng.gauss(0, 30)) for at in range(count))
    return struct.pack(f"<{count}h", *noisy_tone)


def floats(rng: random.Random) -> bytes:
    count = SEGMENT_LEN // 4
    return struct.pack(f"<{count}f", *(rng.gauss(0, 0.02) for _ in range(count)))


def letters(rng: random.Random) -> bytes:
    return bytes(rng.choices(b"ACGT", (3, 2, 2, 3), k=SEGMENT_LEN))


def noise(rng: random.Random) -> bytes:
    return rng.randbytes(SEGMENT_LEN // 4)


def zeros(_: random.Random) -> bytes:
    return bytes(SEGMENT_LEN // 4)


KINDS = {make.__name__: make for make in (text, samples, floats, letters, noise, zeros)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bytes", type=int)
    parser.add_argument("--only", choices=KINDS, help="one kind of data, and not each in turn")
    args = parser.parse_args()
    rng = random.Random(1)
    kinds = itertools.cycle([args.only] if args.only else KINDS)
    left = args.bytes
    while left > 0:
        left -= sys.stdout.buffer.write(KINDS[next(kinds)](rng)[:left])


if __name__ == "__main__":
    main()
