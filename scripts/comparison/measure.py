"""Builds the coders, and times them in turns on each file, so that a change of load affects them all alike."""

import json
import os
import platform
import re
import subprocess
import sys
from pathlib import Path

from .results import Measurement, Results

Command = list[str | Path]

ROOT = Path(__file__).resolve().parents[2]
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve()
ENTROPY_CODERS = {
    "fse": "FSE",
    "huff0": "Huff0",
    "pivco": "PivCo",
    "rans0": "rANS order 0",
    "rans1": "rANS order 1",
    "zipnn2": "ZipNN's method, 2 bytes",
    "zipnn4": "ZipNN's method, 4 bytes",
}
# The peers that are built only when they are asked for.
FEATURES = ["gzip", "pivco", "rans", "xz"]
NEEDS = "a C compiler, and Debian's zlib1g-dev for gzip, cmake for PivCo, libhtscodecs-dev for rANS, liblzma-dev for xz"


def label_of(peer: str) -> str:
    """A peer's name in tables."""
    if peer in ENTROPY_CODERS:
        return ENTROPY_CODERS[peer]
    if re.fullmatch(r"zstd([1-9]|1\d|2[0-2])|xz\d|gzip[1-9]", peer):
        return re.sub(r"(\d+)", r" -\1", peer)
    if re.fullmatch(r"long([1-9]|1\d)", peer):
        return f"zstd -{peer.removeprefix('long')} --long"
    with_levels = "zstd1 to zstd22, long1 to long19, xz0 to xz9, or gzip1 to gzip9"
    raise ValueError(f"{peer}: no such peer; take {', '.join(ENTROPY_CODERS)}, {with_levels}")


def output_of(*command: str | Path) -> str:
    return subprocess.check_output(command, text=True).strip()


def build_anscomp() -> Path:
    """Builds it as it is installed: for the baseline CPU."""
    subprocess.run(["cargo", "build", "--release", "--locked", "--quiet", "--target-dir", TARGET], cwd=ROOT, check=True)
    return TARGET / "release" / "anscomp"


def build_peers(peers: list[str]) -> Path:
    """Builds them for this very CPU and without assertions, so that they run at their best."""
    features = [feature for feature in FEATURES if any(peer.startswith(feature) for peer in peers)]
    tuning = {"CFLAGS": "-march=native -DNDEBUG", "RUSTFLAGS": "-C target-cpu=native"}
    command: Command = ["cargo", "build", "--release", "--locked", "--target-dir", TARGET / "peers"]
    command.append(f"--features={','.join(features)}")
    if subprocess.run(command, cwd=Path(__file__).parent / "peers", env=os.environ | tuning, check=False).returncode:
        raise ValueError(f"the peers did not build; they need {NEEDS}, or --peers can leave some out")
    return TARGET / "peers" / "release" / "peers"


def processor() -> str:
    """Its name, and its family and model, since a virtual machine's name says little."""
    info = Path("/proc/cpuinfo")
    fields = dict(re.findall(r"(?m)^(.+?)\s*: (.*)$", info.read_text())) if info.exists() else {}
    if "model name" not in fields:
        return platform.processor() or platform.machine()
    return f"{fields['model name']} (family {fields.get('cpu family')}, model {fields.get('model')})"


def find_files(roots: list[Path]) -> dict[str, Path]:
    """The files that are not empty, each by its path from its root's parent."""
    files: dict[str, Path] = {}
    for root in roots:
        if not root.exists():
            raise ValueError(f"{root}: no such file or folder")
        for path in sorted(root.rglob("*")) if root.is_dir() else [root]:
            if path.is_file() and path.stat().st_size:
                name = os.fsencode(root.resolve().name / path.relative_to(root)).decode(errors="backslashreplace")
                if files.setdefault(name, path.absolute()) != path.absolute():
                    raise ValueError(f"two files are called {name}; give a folder that holds both")
    if not files:
        raise ValueError("there is no file with any content")
    return files


def time_one(command: Command, path: Path) -> Measurement:
    row = json.loads(output_of(*command, path))
    megabytes = row["input_bytes"] / 1e6
    encode_s = megabytes / row["encode_mb_s"]
    decode_s = megabytes / row["decode_mb_s"]
    return Measurement(row["input_bytes"], row["output_bytes"], encode_s, decode_s)


class Coders:
    """The programs that are measured, built once."""

    def __init__(self, anscomp: Path | None, peers: list[str]) -> None:
        self.labels = {peer: label_of(peer) for peer in peers}
        self.anscomp = anscomp.resolve() if anscomp else build_anscomp()
        # The machine and the versions, in words.
        self.setup = {"CPU": processor(), "Ours": output_of(self.anscomp, "--version")}
        if peers:
            self.peers = build_peers(peers)
            self.setup["Peers"] = output_of(self.peers, "--version")
        compilers = (output_of(tool, "--version").splitlines()[0] for tool in ("rustc", "cc"))
        self.setup["Compilers"] = ", ".join(compilers)

    def measure(self, results: Results, files: dict[str, Path], levels: list[str], peers: list[str]) -> None:
        """Times each of these coders on each file, and keeps the better times in `results`."""
        commands: dict[str, Command] = {
            f"anscomp -{level}": [self.anscomp, "bench", "--json", *f"-{level}".split()] for level in levels
        }
        commands |= {self.labels[peer]: [self.peers, peer] for peer in peers}
        for number, (name, path) in enumerate(files.items(), 1):
            print(f"file {number} of {len(files)}: {name!r}", file=sys.stderr)
            for coder, command in commands.items():
                results.add(name, coder, time_one(command, path))
