# shellcheck shell=bash
# Sourced by the checks. It builds the release binary, puts it first on the path, and moves to a scratch folder.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
target=${CARGO_TARGET_DIR:-$root/target}
(cd "$root" && cargo build --quiet --release --locked)
export PATH="$target/release:$PATH"
unset ANSCOMP_CPU ANSCOMP_THREADS

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

# sample BYTES [--only KIND]: text, samples, floats, letters, noise and zeros, in turn.
sample() {
    python3 "$root/scripts/sample.py" "$@"
}
