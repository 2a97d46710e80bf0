#!/usr/bin/env bash
# The Python package passes its tests and its type checks, and installs outside the checkout: from its wheel, from its
# source archive and from a git URL.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
# The same as in check-c.sh, so that the two share one build of the library.
export RUSTFLAGS=${RUSTFLAGS:-} CARGO_TARGET_DIR=$target
export PIP_DISABLE_PIP_VERSION_CHECK=1
sources=$root/bindings/python
tools=$target/python-venv/bin

[ -x "$tools/pip" ] || python3 -m venv "$target/python-venv"
"$tools/pip" install --quiet --no-compile --requirement "$sources/requirements-test.txt"

cargo fmt --check --manifest-path "$sources/Cargo.toml"
cargo clippy --quiet --locked --manifest-path "$sources/Cargo.toml" --profile bindings --no-deps -- -D warnings
"$tools/maturin" build --quiet --locked --manifest-path "$sources/Cargo.toml" --out wheel \
    --interpreter "$tools/python"
# By default its files all have one old date, which would let an earlier build pass for theirs.
SOURCE_DATE_EPOCH=$(date +%s) "$tools/maturin" sdist --manifest-path "$sources/Cargo.toml" --out source 2>sdist.log ||
    { cat sdist.log >&2 && fail "there is no source archive"; }
"$tools/pip" install --quiet --force-reinstall --no-deps wheel/*.whl

"$tools/mypy" --config-file "$sources/pyproject.toml" --cache-dir "$target/python-mypy" \
    "$sources/python/anscomp" "$root/bindings/benchmark.py"
"$tools/python" -m mypy.stubtest anscomp._native
"$tools/pytest" --quiet -p no:cacheprovider "$sources/tests"

# check_install NAME REQUIREMENT: it installs into a new environment, and works there with no other package.
check_install() {
    python3 -m venv --without-pip "$1"
    "$tools/pip" --python "$1/bin/python" install --quiet --no-cache-dir "$2"
    "$1/bin/python" -c 'import anscomp, sys; sys.stdout.buffer.write(anscomp.open(sys.stdin.buffer).read())' <input.ans |
        cmp - input
    "$1/bin/python" -c 'import anscomp; open("again.ans", "wb").write(anscomp.compress(open("input", "rb").read()))'
    cmp again.ans input.ans
    echo "$1: compressed and restored a file"
}

sample 100000 >input
anscomp c -q input
check_install from-wheel wheel/*.whl

# Optimising would take most of the time, and show nothing about the package.
export CARGO_PROFILE_BINDINGS_OPT_LEVEL=0 CARGO_PROFILE_BINDINGS_CODEGEN_UNITS=16
# These pin the maturin that pip fetches for a build. Which of the two it heeds depends on its version.
grep '^maturin==' "$sources/requirements-test.txt" >constraints.txt
export PIP_CONSTRAINT=$scratch/constraints.txt PIP_BUILD_CONSTRAINT=$scratch/constraints.txt
check_install from-source source/*.tar.gz

git init --quiet --bare --initial-branch main repository
git -C repository fetch --quiet --update-shallow "$root" HEAD:main
check_install from-git "git+file://$scratch/repository#subdirectory=bindings/python"
