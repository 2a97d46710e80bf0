#!/usr/bin/env bash
# Peak resident memory at -T2 is within each level's limit, and stays flat while 5 GiB pass through a pipe.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
install_packages time

# measured NAME ARGUMENTS...: runs anscomp, and keeps its peak in KiB in the file NAME.
measured() {
    /usr/bin/time -f %M -o "$1" anscomp "${@:2}"
}

within() {
    local peak=$(($(tail -n 1 "$1") / 1024))
    echo "$1: $peak MiB, of $2 allowed"
    [ "$peak" -le "$2" ] || fail "$1 takes too much memory"
}

# repeated FILE COUNT
repeated() {
    for _ in $(seq "$2"); do cat "$1"; done
}

# check KIND MIB COMPRESS_MIB DECOMPRESS_MIB OPTIONS...: a round trip of so many MiB of a kind of data.
check() {
    local name="$1 ${*:5}"
    head -c "$2M" <(repeated "$1" $(($2 * 1048576 / $(wc -c <"$1") + 1))) >input
    measured "compress $name" c -T2 -f "${@:5}" input
    measured "decompress $name" d -T2 -c input.ans | cmp - input
    within "compress $name" "$3"
    within "decompress $name" "$4"
}

# Mixed data makes many frames, text the longest LZ frames, and noise the longest payloads.
sample $((8 << 20)) >mixed
sample $((8 << 20)) --only=text >text
sample $((192 << 20)) --only=noise >noise
# Short fields make the most values for the model of records.
awk 'BEGIN { srand(1); for (row = 0; row < 400000; row++)
    printf "%d,%d,%c,%d.%d,n%d\n", row, rand() * 10, 65 + rand() * 26, rand() * 100, rand() * 10, rand() * 999 }' >table
awk -F, '{ printf "{\"id\":%s,\"kind\":\"%s\",\"at\":[%s,%s]}\n", $1, $3, $2, $4 }' table >json
cp "$anscomp" program

for kind in mixed text noise table json program; do
    check $kind 64 64 64 -1
    check $kind 64 64 64 -2
    check $kind 64 128 128 -3
done
# Each model in turn, whose working memories must not add up.
cat table program json mixed text >each
check each 192 128 128 -3
check text 64 1024 512 -9 -e
for kind in table mixed text noise; do
    check $kind 64 1024 256 -9
    (ulimit -v 262144 && anscomp t input.ans) || fail "under 256 MiB, the default thread count cannot decode $kind"
done

echo "The default thread count keeps within a limit, both ways."
for kind in table text; do
    repeated $kind 4 >input
    (ulimit -v 131072 && anscomp c -f input && anscomp t input.ans)
done

# A window or a reference may take a quarter more than its length, besides the level's 128 MiB.
check noise 192 $((160 + 128)) $((160 + 128)) --long
check table 64 $((20 + 128)) $((20 + 128)) --long=16M
{ head -c 100M noise && cat table && tail -c 50M noise; } >input
measured patch-compress c -T2 -f -D noise input
measured patch-decompress d -T2 -c -D noise input.ans | cmp - input
within patch-compress $((240 + 128))
within patch-decompress $((240 + 128))

echo "Memory follows the content, and not the window."
check mixed 16 128 128 --long=4G
[ "$(repeated noise 2 | anscomp c -1 --long=4G | wc -c)" -lt $((193 << 20)) ] || fail "a long window missed a repeat"
rm input input.ans noise

mkfifo copy
anscomp l --json <copy >listing &
repeated mixed 640 | measured pipe-compress c -1 -T2 | tee copy | measured pipe-decompress d -T2 | cmp - <(repeated mixed 640)
wait $!
grep "\"original_bytes\":$((5 << 30))," listing || fail "the listing has the wrong total"
within pipe-compress 64
within pipe-decompress 64

head -c 5G /dev/zero | anscomp c -1 --frame-size 32M >zeros.ans
(ulimit -v 262144 && measured expansion t zeros.ans)
within expansion 128
