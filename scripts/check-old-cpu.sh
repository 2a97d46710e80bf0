#!/usr/bin/env bash
# The release binary starts on an emulated CPU without AVX, and writes and reads the same bytes there.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
if [ "$(uname -m)" != x86_64 ]; then
    echo "This check is for x86-64 builds."
    exit 0
fi
install_packages qemu-user

on_nehalem() {
    qemu-x86_64 -cpu Nehalem "$anscomp" "$@"
}

on_nehalem --version | grep portable || fail "the emulated CPU did not get the portable kernel"
{ sample 2000000 && head -c 300000 "$anscomp" && seq 30000 | awk '{ print $1 "," $1 * $1 % 977 }'; } >input
for options in -1 -2 -3 -5 -9 '--model '{planes,context,branches,sorted,records} --long '-1 --spread fast'; do
    read -ra words <<<"$options"
    anscomp c -f "${words[@]}" input
    on_nehalem c -c "${words[@]}" input | cmp - input.ans
    on_nehalem d -c input.ans | cmp - input
    echo "$options: the same $(wc -c <input.ans) bytes"
done
