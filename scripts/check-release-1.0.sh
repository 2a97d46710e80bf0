#!/usr/bin/env bash
# Today's command beside that of release 1.0, which is built from its commit.
#
# The variable ANSCOMP_1_0 may give the path of one that is built already.
#
# Each opens the other's archives, or release 1.0 calls them unsupported. The golden archives, the flags and the JSON
# keys of release 1.0 are all still there. tests/format/release_1_0.rs does the same for the library.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

release=2c964b0e2f2b16c6734dcfc51f5e3f9e2b97512b

git -C "$root" cat-file -e "$release^{commit}" 2>/dev/null ||
    fail "this clone lacks the commit of release 1.0, $release. In a shallow one, run: git fetch --unshallow"
mkdir release
git -C "$root" archive "$release" | tar -x -C release

# The folder and the settings are those of check-package.sh, so that the dependencies are built once for both.
if [ -z "${ANSCOMP_1_0:-}" ]; then
    (
        cd release
        export CARGO_PROFILE_RELEASE_OPT_LEVEL=0 CARGO_PROFILE_RELEASE_LTO=off
        CARGO_TARGET_DIR=$target/installed cargo install --quiet --locked --path . --root ../built
    )
fi
old=$(realpath "${ANSCOMP_1_0:-built/bin/anscomp}")

check_golden_archives() {
    local file count=0
    for file in release/testdata/*.{ans,out}; do
        cmp "$file" "$root/testdata/${file##*/}" || fail "${file##*/} has changed since release 1.0"
        count=$((count + 1))
    done
    echo "The $count golden files of release 1.0 are unchanged."
}

# An unoptimised build is slow, so the inputs are just long enough for wide lanes, packed channels and an index.
make_inputs() {
    local kind
    mkdir inputs
    for kind in text samples floats letters; do
        sample 50000 --only=$kind >inputs/$kind
    done
    seq 3000 | awk '{ printf "%d,item %d,%.2f\n", $1, $1 * $1 % 13, $1 * $1 % 997 / 7 }' >inputs/table
    dd if="$anscomp" of=inputs/program bs=50000 skip=50 count=1 status=none
    head -c 300 inputs/text >inputs/short
    { head -c 600000 /dev/zero && cat inputs/short; } >inputs/zeros
    : >inputs/empty
    cat inputs/* >all
}

# old_archives_open OPTION...
old_archives_open() {
    "$old" c -c "$@" inputs/* >archive
    anscomp d <archive | cmp - all || fail "today's command does not open what release 1.0 writes with $*"
}

# Prints `decoded` or `unsupported`, and fails on anything else. What release 1.0 wrote before it stopped must be right.
# verdict_of_old ARCHIVE CONTENT
verdict_of_old() {
    if "$old" d <"$1" >decoded 2>error; then
        cmp decoded "$2" >&2 && echo decoded
    else
        grep -q 'unsupported .*: this needs a newer anscomp' error || { cat error >&2 && return 1; }
        head -c "$(wc -c <decoded)" "$2" | cmp - decoded >&2 && echo unsupported
    fi
}

check_new_golden_archives() {
    local file
    for file in "$root"/testdata/good-*.ans; do
        anscomp d --reference "$root/testdata/text.out" <"$file" >content
        verdict_of_old "$file" content >>golden-verdicts || fail "release 1.0 misreads ${file##*/}"
    done
    echo "Release 1.0 on the good golden archives: $(sort golden-verdicts | uniq -c | xargs)"
}

# Each input has an archive of its own, so that one which is unsupported hides no other.
# new_archives_are_safe OPTION...
new_archives_are_safe() {
    local input
    for input in inputs/*; do
        anscomp c -c "$@" "$input" >archive
        verdict_of_old archive "$input" >>fresh-verdicts || fail "release 1.0 misreads $input, compressed with $*"
    done
}

# new_archives_open OPTION...
new_archives_open() {
    anscomp c -c "$@" inputs/* >archive
    [ "$(verdict_of_old archive all)" = decoded ] || fail "release 1.0 does not open what is written with $*"
}

# old_flags COMMAND: those that its help lists in release 1.0, which was all of them.
old_flags() {
    "$old" "$1" --help | sed -nE 's/^ +(-[a-zA-Z], )?(--[a-z-]+).*/\1\2/p' | tr -d ,
}

# Prints what a command makes of a flag that has no value after it.
# reading PROGRAM COMMAND FLAG
reading() {
    if "$@" --help &>/dev/null; then
        echo "a switch"
    elif [[ $("$@" 2>&1 </dev/null) = *"value is required"* ]]; then
        echo "an option with a value"
    else
        echo unknown
    fi
}

check_flags() {
    local command flag was now count=0
    [ "$(reading anscomp c --no-such-flag)" = unknown ] || fail "an unknown flag passes for a known one"
    for command in compress decompress test list bench analyze; do
        for flag in $(old_flags $command); do
            was=$(reading "$old" $command "$flag")
            now=$(reading anscomp $command "$flag")
            [ "$now" != unknown ] || fail "$command has lost the flag $flag"
            [ "$now" = "$was" ] || fail "$command $flag was $was, and is $now"
            count=$((count + 1))
        done
    done
    [ $count -gt 0 ] || fail "found no flags in the help of release 1.0"
    cat inputs/* | anscomp --best -T2 | anscomp -d | anscomp --fast | anscomp -d -T1 | cmp - all
    anscomp completions bash >/dev/null
    anscomp man >/dev/null
    echo "The $count flags of release 1.0 are still there."
}

# Prints the path and the type of each value of the JSON object on standard input.
json_keys() {
    python3 -c '
import json, sys

def show(value: object, path: str) -> None:
    if isinstance(value, dict):
        for key, member in value.items():
            show(member, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            show(item, f"{path}[]")
    else:
        print(path, type(value).__name__)

show(json.load(sys.stdin), "")
' | sort -u
}

# keys_stay ARGUMENT...
keys_stay() {
    local lost
    "$old" "$@" --json | json_keys >old-keys
    lost=$(anscomp "$@" --json | json_keys | comm -13 - old-keys)
    [ -z "$lost" ] || fail "the JSON of '$*' has lost: $lost"
    echo "The JSON of '$*' still has its $(wc -l <old-keys) keys."
}

check_golden_archives
make_inputs

for level in {1..9}; do
    old_archives_open "-$level"
done
for model in plain planes context lz; do
    old_archives_open --model $model --frame-size 20K
done
for header in pvq buckets tree history; do
    old_archives_open -2 --header $header --spread fast
done
echo "Today's command opens what release 1.0 writes at every level, and with every model and header."

check_new_golden_archives
for level in {1..9}; do
    new_archives_are_safe "-$level"
done
models=$({ anscomp c --model '?' || true; } 2>&1 | sed -n 's/.*possible values: \([^]]*\).*/\1/p' | tr -d ,)
[[ $models = *lz* ]] || fail "found no list of models"
for model in $models; do
    new_archives_are_safe --model "$model"
done
new_archives_are_safe -e
new_archives_are_safe --long --frame-size 20K
new_archives_are_safe --reference inputs/text
echo "Release 1.0 on today's archives: $(sort fresh-verdicts | uniq -c | xargs)"

# Channels this short are never packed, and these options write no short channels and use no new model.
new_archives_open -1 --frame-size 15K
for model in plain context lz; do
    new_archives_open -3 --frame-size 15K --model $model --spread fast
    new_archives_open -9 --frame-size 15K --model $model --header pvq
done
echo "Release 1.0 opens what is written with the options that the manual names for it."

check_flags
"$old" c -2 -o listed.ans inputs/samples
keys_stay l listed.ans
keys_stay l -v listed.ans
keys_stay bench inputs/short
keys_stay analyze inputs/short --states 64 --optimize 10
keys_stay analyze --probs 4,16,16,64 --states 16 --slots 1,3,2,10 --pvq-bits 8
