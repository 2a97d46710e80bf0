#!/usr/bin/env bash
# scripts/benchmark.py measures, saves, reloads and plots. PivCo takes minutes to build, and so is left out.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
install_packages libhtscodecs-dev liblzma-dev
benchmark=$root/scripts/benchmark.py
cargo fmt --check --manifest-path "$root/scripts/comparison/peers/Cargo.toml"

mkdir files
sample 100000 --only text >files/text
sample 100000 --only floats >files/floats
"$benchmark" files --levels 1,3 --peers fse,huff0,rans0,zipnn4,zstd3,xz1 --rounds 1 --save saved.json | tee measured
for coder in 'anscomp -1' 'anscomp -3' FSE Huff0 'rANS order 0' 'zstd -3' 'xz -1'; do
    grep -q "^| $coder " measured || fail "$coder has no row"
done
size=$(anscomp c -c files/* | wc -c)
tr -d , <measured | grep -qE "^\| anscomp -3 +\| +$size \|" || fail "the size is not the $size bytes that c writes"

"$benchmark" --load saved.json --plot plot.svg | cmp - measured
grep -q '>Huff0</text>' plot.svg || fail "the plot lacks its legend"
"$benchmark" --load saved.json --only '*/text' --ratios 3 --each | grep -c '^| files/' | grep -qx 1
