#!/usr/bin/env bash
# On an emulated ARM64, the NEON kernel passes its tests, reads the golden archives, and writes the same bytes as this CPU.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
if [ "$(uname -m)" = aarch64 ]; then
    echo "This CPU is an ARM64, so cargo test has checked its kernel."
    exit 0
fi
install_packages gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user

triple=aarch64-unknown-linux-gnu
export QEMU_LD_PREFIX=/usr/aarch64-linux-gnu
# A CPU with NEON and no SVE, which is also far quicker to emulate than the default.
export QEMU_CPU=neoverse-n1
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER=qemu-aarch64
export RUSTFLAGS='-D warnings'

# Only our own code needs to be optimised, and a little is enough.
export CARGO_PROFILE_DEV_OPT_LEVEL=1
arm_cargo() {
    cross_cargo "$1" --quiet --target $triple --config 'profile.dev.package."*".opt-level=0' "${@:2}"
}

on_arm() {
    qemu-aarch64 "$target/cross/$triple/debug/anscomp" "$@"
}

arm_cargo test --no-default-features --lib kernel::
arm_cargo test --test format golden::
arm_cargo build

on_arm --version | grep neon || fail "the emulated CPU did not get the NEON kernel"

# same_on_both FILE OPTIONS...: both CPUs write one archive, and ARM64 reads it back.
same_on_both() {
    anscomp c -c "${@:2}" "$1" >archive
    on_arm c -c "${@:2}" "$1" | cmp - archive
    on_arm d -c archive | cmp - "$1"
    echo "$*: the same $(wc -c <archive) bytes"
}

sample 2000000 >mixed
for level in -1 -2 -3 -5 -9; do
    same_on_both mixed $level
done
same_on_both mixed -1 --spread fast
same_on_both mixed --model planes
same_on_both mixed --model context
same_on_both mixed --model sorted
head -c 3000 mixed >short
same_on_both short -3
head -c 1000000 "$anscomp" >program
same_on_both program --model branches
seq 50000 | awk '{ print $1 "," $1 * $1 % 977 ",item " $1 % 13 }' >table
same_on_both table -3
