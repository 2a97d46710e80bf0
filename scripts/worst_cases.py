#!/usr/bin/env python3
"""Times the inputs that are hardest on an encoder, at every level.

Each figure is the input's time for a byte, as a multiple of that of ordinary text. Each input is one frame. The last
column shows whether the time grows faster than the length: it is the slowest input's time for a byte, as a multiple of
that of its first tenth.
"""

import argparse
import json
import random
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path


def repeated(make: Callable[[], bytes], size: int) -> bytes:
    data = bytearray()
    while len(data) < size:
        data += make()
    return bytes(data[:size])


def hard_inputs(size: int) -> dict[str, bytes]:
    rng = random.Random(1)
    shorter, fibonacci = b"a", b"ab"
    while len(fibonacci) < size:
        shorter, fibonacci = fibonacci, fibonacci + shorter
    record = bytes(256) + bytes(rng.choices(b"acgt", k=256))
    return {
        "runs": repeated(lambda: rng.randbytes(1) * rng.randrange(1, 5000), size),
        "periods": repeated(lambda: (rng.randbytes(rng.randrange(1, 9)) * 99)[: rng.randrange(20, 400)], size),
        "Fibonacci": fibonacci[:size],
        "two letters": bytes(rng.choices(b"ab", k=size)),
        "records": repeated(lambda: record, size),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("text", type=Path, help="a few MB of ordinary text")
    parser.add_argument("--anscomp", type=Path, default=Path("target/release/anscomp"))
    parser.add_argument("--model", default="auto", help="lz keeps the encoder from choosing its way out")
    args = parser.parse_args()

    def time_a_byte(level: int, data: bytes) -> float:
        with tempfile.NamedTemporaryFile() as file:
            Path(file.name).write_bytes(data)
            options = [f"-{level}", "--model", args.model, "--frame-size", "32M", "--json"]
            row = json.loads(subprocess.check_output([args.anscomp, "bench", *options, file.name]))
            return 1 / float(row["encode_mb_s"])

    text = args.text.read_bytes()
    inputs = hard_inputs(len(text))
    print("| Level | " + " | ".join(inputs) + " | Growth |\n" + "|---" * (len(inputs) + 2) + "|")
    for level in range(1, 10):
        usual = time_a_byte(level, text)
        times = {name: time_a_byte(level, data) for name, data in inputs.items()}
        slowest = max(times, key=times.__getitem__)
        growth = times[slowest] / time_a_byte(level, inputs[slowest][: len(text) // 10])
        print(f"| {level} | " + " | ".join(f"{time / usual:.2f}" for time in times.values()) + f" | {growth:.2f} |")


if __name__ == "__main__":
    main()
