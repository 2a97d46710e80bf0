"""What a run found, and its form on disk."""

import json
from collections.abc import Collection
from dataclasses import asdict, dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path


@dataclass(frozen=True)
class Measurement:
    """One coder's work on a file, or on several."""

    input_bytes: int
    output_bytes: int
    encode_s: float
    decode_s: float

    @property
    def percent(self) -> float:
        return 100 * self.output_bytes / self.input_bytes

    @property
    def encode_mb_s(self) -> float:
        return self.input_bytes / 1e6 / self.encode_s

    @property
    def decode_mb_s(self) -> float:
        return self.input_bytes / 1e6 / self.decode_s

    def best(self, other: "Measurement") -> "Measurement":
        """The better time each way, of two rounds of the same work."""
        encode_s = min(self.encode_s, other.encode_s)
        decode_s = min(self.decode_s, other.decode_s)
        return Measurement(self.input_bytes, self.output_bytes, encode_s, decode_s)


def total(parts: Collection[Measurement]) -> Measurement:
    """Sizes add up and so do times, so a large file counts for more than a small one."""
    return Measurement(
        sum(part.input_bytes for part in parts),
        sum(part.output_bytes for part in parts),
        sum(part.encode_s for part in parts),
        sum(part.decode_s for part in parts),
    )


@dataclass
class Results:
    # The machine and the versions, in words.
    setup: dict[str, str]
    rounds: int = 0
    # By file, and then by coder.
    files: dict[str, dict[str, Measurement]] = field(default_factory=dict)

    def add(self, file: str, coder: str, measurement: Measurement) -> None:
        row = self.files.setdefault(file, {})
        row[coder] = measurement.best(row.get(coder, measurement))

    def coders(self) -> list[str]:
        return list(next(iter(self.files.values())))

    def totals(self) -> dict[str, Measurement]:
        return {coder: total([row[coder] for row in self.files.values()]) for coder in self.coders()}

    def only(self, patterns: list[str]) -> "Results":
        files = {name: row for name, row in self.files.items() if any(fnmatchcase(name, one) for one in patterns)}
        return Results(self.setup, self.rounds, files)

    def save(self, path: Path) -> None:
        path.write_text(json.dumps(asdict(self)) + "\n")

    @staticmethod
    def load(path: Path) -> "Results":
        try:
            saved = json.loads(path.read_bytes())
            results = Results(saved["setup"], saved["rounds"])
            for file, row in saved["files"].items():
                results.files[file] = {coder: Measurement(**fields) for coder, fields in row.items()}
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise ValueError(f"{path}: not a file that --save wrote") from error
        return results
