# shellcheck shell=bash
# Sourced by the checks. It puts anscomp first on the path, and moves to a scratch folder.
# The binary is a fresh release build, unless the variable ANSCOMP gives the path of another.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# shellcheck source=scripts/tools.sh
source "$root/scripts/tools.sh"

target=${CARGO_TARGET_DIR:-$root/target}
[ -n "${ANSCOMP:-}" ] || (cd "$root" && cargo build --quiet --release --locked)
anscomp=$(realpath "${ANSCOMP:-$target/release/anscomp}")
PATH=$(dirname "$anscomp"):$PATH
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
