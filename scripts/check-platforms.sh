#!/usr/bin/env bash
# The code compiles, without warnings, for the platforms on which no check can run it.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
export RUSTFLAGS='-D warnings' CARGO_PROFILE_DEV_OPT_LEVEL=0

echo "macOS"
cross_cargo check --quiet --target aarch64-apple-darwin
echo "OpenBSD"
cross_cargo check --quiet --target x86_64-unknown-openbsd -Zbuild-std
echo "WebAssembly, the library alone"
cross_cargo check --quiet --target wasm32-unknown-unknown --no-default-features
