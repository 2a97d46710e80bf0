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

# Mixed data makes many frames and uses every model, text makes the longest LZ frames, and noise the longest payloads.
sample $((8 << 20)) >mixed
sample $((8 << 20)) --only=text >text
sample $((128 << 20)) --only=noise >noise

# check_level LEVEL MIB COMPRESS_MIB DECOMPRESS_MIB
check_level() {
    local kind
    for kind in mixed text noise; do
        if [ $kind = noise ]; then cp noise input; else repeated $kind $(($2 / 8)) >input; fi
        measured "$kind-compress$1" c "$1" -T2 -f input
        measured "$kind-decompress$1" d -T2 -c input.ans | cmp - input
        within "$kind-compress$1" "$3"
        within "$kind-decompress$1" "$4"
    done
}
check_level -1 128 64 64
check_level -2 128 64 64
check_level -3 128 128 128
check_level -9 64 1024 256

echo "Under a cap of 256 MiB, the default thread count still decodes the largest frames."
(ulimit -v 262144 && anscomp t input.ans)
rm input input.ans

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
