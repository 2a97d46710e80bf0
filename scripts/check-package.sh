#!/usr/bin/env bash
# The crate installs outside the checkout, from its package and from a git URL, and the library builds on its own.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
# The copies share one build folder, apart from the checkout's, so that their dependencies are built once.
export CARGO_TARGET_DIR=$target/installed
# Optimising would take most of the time, and show nothing about the package.
export CARGO_PROFILE_RELEASE_OPT_LEVEL=0 CARGO_PROFILE_RELEASE_LTO=off
sample 300000 >input

check_installed() {
    "$1/bin/anscomp" c -f input
    "$1/bin/anscomp" d -c input.ans | cmp - input
    echo "$1: compressed and restored a file"
}

rm -f "$CARGO_TARGET_DIR"/package/anscomp-*.crate
(cd "$root" && cargo package --quiet --locked --allow-dirty --no-verify)
cp "$CARGO_TARGET_DIR"/package/anscomp-*.crate package.tar.gz
echo "The package has $(wc -c <package.tar.gz) bytes."
# The source and the docs take two thirds of this. A stray corpus file or build product would not fit.
[ "$(wc -c <package.tar.gz)" -le 1000000 ] || fail "the package is too large"
mkdir package
# A package's files all have one old date, which would let an earlier build pass for theirs.
tar -xmzf package.tar.gz -C package --strip-components 1
cargo install --quiet --locked --path package --root from-package
check_installed from-package

git init --quiet --bare --initial-branch main repository
git -C repository fetch --quiet --update-shallow "$root" HEAD:main
cargo install --quiet --locked --git "file://$scratch/repository" --root from-git anscomp
check_installed from-git

cargo new --quiet --vcs none user
cd user
cargo add --quiet --path ../package --no-default-features
cp ../package/Cargo.lock .
echo 'fn main() { assert_eq!(anscomp::decompress(&anscomp::compress(b"tANS")).unwrap(), b"tANS"); }' >src/main.rs
cargo run --quiet
cargo tree --edges normal,no-proc-macro --prefix none | tee dependencies
if grep -qE '^(clap|anyhow|indicatif) ' dependencies; then
    fail "the library depends on the command line's crates"
fi
