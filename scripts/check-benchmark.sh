#!/usr/bin/env bash
# benchmark.py and performance.py measure, save, reload and plot. PivCo takes minutes to build, and so is left out.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
install_packages libhtscodecs-dev liblzma-dev zlib1g-dev time
benchmark=$root/scripts/benchmark.py
cargo fmt --check --manifest-path "$root/scripts/comparison/peers/Cargo.toml"

mkdir files
sample 100000 --only text >files/text
sample 100000 --only floats >files/floats
"$benchmark" files --levels 1,3 --peers fse,huff0,rans0,zipnn4,zstd3,xz1 --rounds 1 --save saved.json \
    --anscomp "$anscomp" | tee measured
for coder in 'anscomp -1' 'anscomp -3' FSE Huff0 'rANS order 0' 'zstd -3' 'xz -1'; do
    grep -q "^| $coder " measured || fail "$coder has no row"
done
size=$(anscomp c -c files/* | wc -c)
tr -d , <measured | grep -qE "^\| anscomp -3 +\| +$size \|" || fail "the size is not the $size bytes that c writes"

"$benchmark" --load saved.json --plot plot.svg | cmp - measured
grep -q '>Huff0</text>' plot.svg || fail "the plot lacks its legend"
"$benchmark" --load saved.json --only '*/text' --ratios 3 --each | grep -c '^| files/' | grep -qx 1

# A tiny corpus, in the layout that scripts/corpus.py gives the real one.
mkdir -p corpus/{weights,versions,1K,4K,16K,64K} checkout/docs/plots
head -c 20000 files/floats | tee corpus/weights/minilm.f32 >corpus/weights/minilm.bf16
cp files/text corpus/versions
for folder in corpus/*K; do
    head -c "${folder#*/}" files/text >"$folder/text"
done
cp "$root/README.md" checkout
cp "$root/docs/performance.md" checkout/docs
"$root/scripts/performance.py" corpus --no-pivco --anscomp "$anscomp" --write checkout >printed
grep -q '^| Model weights ' checkout/README.md || fail "the README's table was not written"
if grep -q '^| Photographs ' checkout/README.md; then
    fail "the README's old table was kept"
fi
size=$(anscomp c -c --long corpus/versions/text | wc -c)
tr -d , <checkout/docs/performance.md | grep -qE "^\| anscomp -3 --long +\| +$size \|" || fail "--long has no row"
grep -q '>gzip</text>' checkout/docs/plots/size-speed.svg || fail "the plot was not drawn"
