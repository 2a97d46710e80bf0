#!/usr/bin/env bash
# Programs that expect gzip can run anscomp in its place: GNU tar, bsdtar, sort and logrotate.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
install_packages libarchive-tools logrotate
PATH=$PATH:/usr/sbin

mkdir in
sample 3000000 >in/mixed
seq 200000 >in/numbers

# extracts COMMAND...: the command restores the folder `in` inside `out`.
extracts() {
    rm -rf out
    mkdir out
    "$@" -C out
    diff -r in out/in
}

echo "GNU tar, which adds -d to the options with which it compressed"
tar -I 'anscomp -5 -T2 --verify' -cf gnu.tar.ans in
extracts tar -I 'anscomp -5 -T2 --verify' -xf gnu.tar.ans

echo "bsdtar, to a file"
bsdtar --use-compress-program anscomp -cf bsd.tar.ans in
extracts bsdtar --use-compress-program 'anscomp -d' -xf bsd.tar.ans

echo "bsdtar, to a pipe, which it pads with zeros"
bsdtar --use-compress-program anscomp -cf - in | cat >padded.tar.ans
! anscomp -t padded.tar.ans 2>message || fail "bsdtar added no padding"
grep -q -- --allow-padding message || fail "the message does not name the cure: $(cat message)"
extracts tar -I 'anscomp --allow-padding' -xf padded.tar.ans

echo "sort, with too little memory for its input"
sort -n -r -S 1M -T . --compress-program anscomp in/numbers | tac | cmp - in/numbers

echo "logrotate, with its own default options and with ours"
for options in '' 'compressoptions -9 --verify'; do
    cat >rotate.conf <<END
$scratch/log {
    rotate 2
    compress
    compresscmd $anscomp
    compressext .ans
    $options
}
END
    chmod 644 rotate.conf
    cp in/numbers log
    logrotate --force --state state rotate.conf
    anscomp -dc log.1.ans | cmp - in/numbers
done
anscomp -t log.2.ans
