#!/usr/bin/env python3
"""Compares the NEON kernel with the portable one, without ARM64 hardware.

An emulator's times mean nothing. So this counts the instructions that the command executes under qemu-aarch64, and has
llvm-mca estimate the cycles of those that the row coders execute. docs/performance.md says how to build the command.
"""

import argparse
import functools
import os
import random
import re
import subprocess
import tempfile
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import sample

KERNELS = ("portable", "neon")
CORES = ("neoverse-n1", "neoverse-v2", "apple-m1")
EMULATOR = ("qemu-aarch64", "-cpu", "neoverse-n1", "-L", "/usr/aarch64-linux-gnu")
LOG_TO_PIPE = ("-D", "/dev/stdout")
LAST_ADDRESS = 2**63 - 1

INPUT_LEN = 400_000
"""Long enough for the encoder to choose as it does on a large file, and short enough to trace in seconds."""

STRETCH_LEN = 20_000
"""The instructions that llvm-mca is given: enough rows that the filling of the pipeline hardly counts."""

LEFT_OUT = re.compile(r"crc32fast|memchr|clap|sha2")
"""Crates that are the same with both kernels. They are not counted, so the build need not optimise them."""


@dataclass(eq=False)
class Block:
    """Instructions that the emulator runs in one go."""

    symbol: str
    instructions: list[str]


@dataclass
class Run:
    """One call of the command."""

    binary: Path
    kernel: str
    arguments: list[str]

    def blocks(self) -> Iterator[Block]:
        """Each block that is executed, in order, but for those of LEFT_OUT."""
        logging = [*LOG_TO_PIPE, "-d", "in_asm,exec,nochain", "-dfilter", traced_ranges(self.binary)]
        command = [*EMULATOR, *logging, str(self.binary), *self.arguments, "-T1", "-qf"]
        environment = os.environ | {"ANSCOMP_CPU": self.kernel}
        known: dict[bytes, Block] = {}
        listing: list[str] = []
        with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) as process:
            assert process.stdout
            # The log lists a block once, just before its first trace line. Its later trace lines are the same.
            for line in process.stdout:
                if block := known.get(line):
                    yield block
                elif line.startswith(b"0x"):
                    _address, _code, instruction = line.decode().split(maxsplit=2)
                    listing.append(instruction.strip())
                elif line.startswith(b"Trace"):
                    if not listing:
                        raise SystemExit("qemu listed no instructions for a block: it needs its disassembler")
                    _, _, symbol = line.decode().partition("]")
                    known[line] = Block(symbol.strip(), listing)
                    listing = []
                    yield known[line]
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)

    def instructions(self) -> Counter[str]:
        """The instructions executed in each symbol."""
        counts: Counter[str] = Counter()
        for block, times in Counter(self.blocks()).items():
            counts[block.symbol] += times * len(block.instructions)
        return counts

    def stretch(self, symbol: str) -> list[str]:
        """Instructions from the middle of all that `symbol` executes."""
        executed = [line for block in self.blocks() if block.symbol == symbol for line in block.instructions]
        return executed[len(executed) // 2 :][:STRETCH_LEN]


def readable(symbol: str) -> str:
    """A mangled symbol's name, without the hashes of its crates. The C library has no symbols."""
    name = subprocess.check_output(["c++filt", symbol], text=True) if symbol else "libc"
    return re.sub(r"\[[0-9a-f]{8,}\]", "", name.strip())


@functools.cache
def traced_ranges(binary: Path) -> str:
    """All addresses but those of the functions of LEFT_OUT, as qemu's -dfilter takes them."""
    layout = subprocess.check_output([*EMULATOR, *LOG_TO_PIPE, "-d", "page", binary, "--version"], text=True)
    start_code = re.search(r"start_code +(\w+)", layout)
    assert start_code
    base = int(start_code.group(1), 16)
    symbols = subprocess.check_output(["nm", "--numeric-sort", "--defined-only", binary], text=True)
    ranges = []
    start: int | None = 0
    for offset, symbol in re.findall(r"^(\w+) [tT] ([^$].*)$", symbols, re.MULTILINE):
        address = base + int(offset, 16)
        # A generic function's symbol also names the crate that it was compiled in.
        is_left_out = LEFT_OUT.search(symbol) and "anscomp" not in symbol
        if is_left_out and start is not None:
            ranges.append(f"{start:#x}..{address - 1:#x}")
            start = None
        elif not is_left_out and start is None:
            start = address
    assert start is not None
    return ",".join([*ranges, f"{start:#x}..{LAST_ADDRESS:#x}"])


def cycles_an_instruction(llvm_mca: str, core: str, instructions: list[str]) -> float:
    # The instructions are in the order of execution, so where a branch leads no longer matters.
    branch_target = re.compile(r"^((?:b|bl|b\.\w+|[ct]bn?z|adrp?)\s.*?)#\w+$")
    source = "\n".join(["start:", *(branch_target.sub(r"\1start", line) for line in instructions)])
    views = ["-instruction-info=false", "-resource-pressure=false"]
    command = [llvm_mca, "-mtriple=aarch64", f"-mcpu={core}", "-iterations=1", *views]
    result = subprocess.run(command, input=source, text=True, capture_output=True, check=False)
    cycles = re.search(r"Total Cycles: +(\d+)", result.stdout)
    # It only warns of a core or an instruction that it does not know.
    if result.stderr or not cycles:
        raise SystemExit(f"{llvm_mca} cannot model {core}:\n{result.stderr}")
    return int(cycles.group(1)) / len(instructions)


def table(rng: random.Random) -> bytes:
    rows = (
        f"{row},{rng.randrange(100_000) / 100:.2f},{rng.randrange(50)},item {rng.randrange(13)}\n"
        for row in range(INPUT_LEN // 10)
    )
    return "".join(rows).encode()


def bell(rng: random.Random) -> bytes:
    """Five bits a byte. That is too many values to pack, so each byte passes through the row coder once."""
    return bytes(round(rng.gauss(128, 8)) for _ in range(INPUT_LEN))


KINDS = sample.KINDS | {"table": table, "bell": bell}
CASES = [("text", "-1"), ("letters", "-1"), ("floats", "-2"), ("text", "-3"), ("table", "-3")]


def round_trip(binary: Path, kernel: str, content: Path, options: list[str]) -> list[Run]:
    """The runs that compress `content` and decompress it again, to be made in that order."""
    archive = f"{content}.ans"
    return [
        Run(binary, kernel, ["c", *options, str(content), "-o", archive]),
        Run(binary, kernel, ["d", archive, "-o", f"{content}.back"]),
    ]


def write_input(folder: Path, kind: str) -> Path:
    path = folder / kind
    path.write_bytes(KINDS[kind](random.Random(1))[:INPUT_LEN])
    return path


def report_commands(binary: Path, folder: Path, hottest: int) -> None:
    print("Instructions a byte, less those of a run on an empty file")
    empty = folder / "empty"
    empty.touch()
    for kind, level in CASES:
        content = write_input(folder, kind)
        for kernel in KERNELS:
            idle_runs = round_trip(binary, kernel, empty, [level])
            for run, idle in zip(round_trip(binary, kernel, content, [level]), idle_runs, strict=True):
                counts = run.instructions() - idle.instructions()
                print(f"{kind} {level} {run.arguments[0]} {kernel}: {counts.total() / INPUT_LEN:.2f}", flush=True)
                for symbol, count in counts.most_common(hottest):
                    print(f"  {count / INPUT_LEN:6.2f} {count / counts.total():4.0%} {readable(symbol)}")


def report_rows(binary: Path, folder: Path, llvm_mca: str) -> None:
    print("The row coders: instructions a byte, and estimated cycles a byte")
    content = write_input(folder, "bell")
    for kernel in KERNELS:
        for run in round_trip(binary, kernel, content, ["-1"]):
            [(symbol, count)] = run.instructions().most_common(1)
            stretch = run.stretch(symbol)
            each_byte = count / INPUT_LEN
            print(f"{readable(symbol)} ({kernel}): {each_byte:.2f}")
            for core in CORES:
                print(f"  {each_byte * cycles_an_instruction(llvm_mca, core, stretch):6.2f} {core}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, help="an optimised anscomp for ARM64 Linux, with its symbols")
    parser.add_argument("--llvm-mca", default="llvm-mca", help="one with a model of its own for each Neoverse core")
    parser.add_argument("--hottest", type=int, default=3, help="how many symbols to show for each run")
    parser.add_argument("--only", choices=("commands", "rows"), help="one of the two reports")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if args.only != "commands":
            report_rows(args.binary, Path(folder), args.llvm_mca)
        if args.only != "rows":
            report_commands(args.binary, Path(folder), args.hottest)


if __name__ == "__main__":
    main()
