#!/usr/bin/env bash
# The command builds for Windows, and under Wine it handles pipes, names, times and Ctrl-C as docs/platforms.md says.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
if [ "$(uname -m)" != x86_64 ]; then
    echo "SKIPPED: Wine needs an x86-64 machine."
    exit 0
fi
install_packages gcc-mingw-w64-x86-64-win32 wine wine64

# Optimising would take most of the time, and the inputs are small.
RUSTFLAGS='-D warnings' CARGO_PROFILE_DEV_OPT_LEVEL=0 \
    cross_cargo build --quiet --target x86_64-pc-windows-gnu -Zbuild-std
mkdir program files
cp "$target/cross/x86_64-pc-windows-gnu/debug/anscomp.exe" program
x86_64-w64-mingw32-gcc -shared -o program/bcryptprimitives.dll "$root/scripts/windows/random.c" -ladvapi32
exe=$scratch/program/anscomp.exe

export WINEPREFIX=$target/wine WINEDEBUG=-all LC_ALL=C.UTF-8
# These parts of Wine would ask to be downloaded, or would add entries to the user's menus.
export WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe='
trap 'wineserver --kill || true; rm -rf "$scratch"' EXIT
mkdir -p "$WINEPREFIX"
# Wine's own processes start here, and so hold on to none of the pipes below.
wineserver --persistent
wineboot --init </dev/null >/dev/null 2>&1

on_windows() {
    wine "$exe" "$@"
}

# refuses WORDS ARGUMENTS...: the run fails, with a message that holds these words.
refuses() {
    ! on_windows "${@:2}" 2>"$scratch/message" || fail "anscomp ${*:2} succeeded"
    grep -q "$1" "$scratch/message" || fail "anscomp ${*:2} said: $(cat "$scratch/message")"
}

await_temporary() {
    timeout 60 sh -c 'until ls .anscomp-* >/dev/null 2>&1; do sleep 0.01; done'
}

cd files
on_windows --version
{ printf 'a\r\nb\n\032\0' && sample 300000; } >content

echo "Pipes carry bytes as they are, and the archives are those of Linux"
for level in -1 -3 -9; do
    anscomp "$level" --frame-size 100K <content >expected
    on_windows "$level" --frame-size 100K -T2 < <(cat content) | cmp - expected
    on_windows -d -T2 < <(cat expected) | cmp - content
done
on_windows d --range 150000:10 <expected | cmp - <(head -c 150010 content | tail -c 10)

echo "Unicode names, times and --rm"
name='größe-日本語-🦀.txt'
cp content "$name"
touch -d @1000000000.1234567 "$name"
on_windows c --rm "$name"
on_windows l "$name.ans" | grep -qF "$name.ans"
[ ! -e "$name" ] || fail "the input is still there"
on_windows d --rm "$name.ans"
cmp "$name" content
[ "$(stat -c %.7Y "$name")" = 1000000000.1234567 ] || fail "the time is $(stat -c %.7Y "$name")"

echo "Wildcards, folders and long paths"
mkdir -p in/sub
echo one >in/one.log
echo two >in/two.log
echo three >in/sub/three.txt
[ "$(on_windows -c 'in\*.log' | anscomp -d | xargs)" = "one two" ] || fail "the wildcard was not expanded"
long=$(printf 'folder-%.0s' {1..20})
on_windows c -r in --output-dir "$long\\$long"
[ "$(anscomp -dcr "$long" | xargs)" = "one three two" ] || fail "the folder was not walked"

echo "Nothing is overwritten without -f, and the input never"
echo old >content.ans
refuses 'already exists' c content
refuses 'same file' c -f content -o CONTENT
refuses 'is a folder' c in
on_windows c -f content
anscomp -dc content.ans | cmp - content
on_windows c content -o NUL

echo "Nor is a file that appears meanwhile"
mkfifo ../slow
refuses 'already exists' c -o out <../slow &
{ await_temporary && echo theirs >out; } >../slow
wait $!
[ "$(cat out)" = theirs ] || fail "the other file was overwritten"

echo "Ctrl-C leaves no partial file"
# Wine turns SIGINT into Ctrl-C. A background job would inherit an ignored one.
env --default-signal wine "$exe" c -o interrupted <../slow &
{
    await_temporary
    kill -INT $!
    timeout 20 tail --pid $! -s 0.05 -f /dev/null >/dev/null || fail "Ctrl-C did not end it"
} >../slow
! wait $! || fail "it succeeded"
[ ! -e interrupted ] || fail "the output is there"
! compgen -G '.anscomp-*' || fail "a temporary file is left"

echo "A closed pipe ends it quietly"
(on_windows -dc expected 2>../message || true) | head -c 1 >/dev/null
[ ! -s ../message ] || fail "it said: $(cat ../message)"
