"""Runs `anscomp analyze`."""

import json
import os
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Json = Any
Source = Path | Sequence[float]
"""A file whose bytes give the distribution, or weights."""


@dataclass(frozen=True)
class Usage:
    """What one process took."""

    cpu_seconds: float
    peak_mib: float


@dataclass(frozen=True)
class Lab:
    """The binary, the file that the papers measure, and the folder for the results."""

    anscomp: Path
    book1: Path
    docs: Path

    def analyze(self, source: Source, **options: object) -> Json:
        """The report on `source`. `pvq_bits=800` stands for `--pvq-bits 800`, and a list is joined with commas."""
        command, weights = self._command(source, options)
        return json.loads(subprocess.check_output([*command, "--json"], input=weights))

    def evaluate(self, weights: Sequence[float], key: list[int]) -> Json:
        """The cost of `key`. Weights have no coders, so asking for only those leaves out all else."""
        return self.analyze(weights, only="coders", key=key)["spreads"]["given"]

    def usage(self, source: Source, **options: object) -> Usage:
        """Measures the whole process that prints the tables."""
        command, weights = self._command(source, options)
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as child:
            assert child.stdin
            with child.stdin:
                child.stdin.write(weights)
            _, status, used = os.wait4(child.pid, 0)
        if status:
            raise subprocess.CalledProcessError(os.waitstatus_to_exitcode(status), command)
        return Usage(used.ru_utime + used.ru_stime, used.ru_maxrss / 1024)

    def draw(self, file: Path, name: str) -> str:
        """Saves the command's own plot of `file`, titled without its folder, and gives the path to link to."""
        command = [str(self.anscomp), "analyze", file.name, "--plot", f"{self.docs}/plots/{name}.svg"]
        subprocess.run(command, cwd=file.parent, stdout=subprocess.DEVNULL, check=True)
        return f"plots/{name}.svg"

    def _command(self, source: Source, options: dict[str, object]) -> tuple[list[str], bytes]:
        command = [str(self.anscomp), "analyze", "--quiet"]
        for name, value in options.items():
            text = ",".join(map(str, value)) if isinstance(value, list) else str(value)
            command += [f"--{name.replace('_', '-')}", text]
        if isinstance(source, Path):
            return [*command, str(source)], b""
        return [*command, "--probs-file", "-"], "\n".join(map(str, source)).encode()
