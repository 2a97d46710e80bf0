import random
import subprocess
import sys

import pytest


@pytest.fixture(scope="session")
def text():
    """About 300 KB of numbered lines."""
    rng = random.Random(1)
    words = ["state", "table", "spread", "of", "the", "symbol", "and"]
    return "".join(f"{n} {' '.join(rng.choices(words, k=rng.randrange(9)))}\n" for n in range(11000)).encode()


@pytest.fixture(scope="session")
def noise():
    return random.Random(2).randbytes(1 << 20)


@pytest.fixture
def run_python(tmp_path):
    """Runs a program in a new interpreter, which must succeed and print no error. Gives its output."""

    def run(program):
        command = [sys.executable, "-c", program]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300, check=False)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout.strip()

    return run
