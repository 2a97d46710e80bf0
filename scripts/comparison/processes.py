"""The speed and peak memory of whole processes, on one thread and on two."""

import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from . import tables
from .measure import Command

ROUNDS = 3


@dataclass
class Usage:
    seconds: float
    peak_mib: float


def run_once(command: Command) -> Usage:
    # A child of this process would count our memory as its own, so GNU time starts it.
    start = time.perf_counter()
    done = subprocess.run(["time", "-f", "%M", *command], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True)
    return Usage(time.perf_counter() - start, int(done.stderr.split()[-1]) / 1024)


def usage_of(command: Command) -> Usage:
    """The best time of several runs, and the most memory."""
    runs = [run_once(command) for _ in range(ROUNDS)]
    return Usage(min(run.seconds for run in runs), max(run.peak_mib for run in runs))


def table(anscomp: Path, path: Path, levels: list[str]) -> str:
    megabytes = path.stat().st_size / 1e6
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        archive = Path(scratch) / "archive.ans"
        for level in levels:
            options = f"-{level}".split()
            subprocess.run([anscomp, "c", "-qf", *options, path, "-o", archive], check=True)
            commands: dict[str, Command] = {
                f"`c -{level}`": [anscomp, "c", "-qc", *options, path],
                "`d` of that": [anscomp, "d", "-qc", archive],
            }
            for name, command in commands.items():
                one = usage_of([*command, "-T1"])
                two = usage_of([*command, "-T2"])
                speeds = [tables.speed(megabytes / usage.seconds) for usage in (one, two)]
                rows.append([name, *speeds, f"{one.peak_mib:.0f}", f"{two.peak_mib:.0f}"])
    return tables.table(["Command", "MB/s, `-T1`", "MB/s, `-T2`", "MiB, `-T1`", "MiB, `-T2`"], rows)
