#!/usr/bin/env bash
# The recipe of docs/cli.md for one file on many machines, with local jobs: the joined output is one valid archive.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"
install_packages parallel
export PARALLEL_HOME=$scratch/parallel
mkdir "$PARALLEL_HOME"

sample 5000000 >huge
parallel --pipepart -a huge --block 1M --recend '' -k anscomp c -T1 >huge.ans

anscomp t huge.ans
anscomp d -c huge.ans | cmp - huge
anscomp l --json huge.ans | grep '"original_bytes":5000000,.*"archives":5' || fail "expected five joined parts"
anscomp d --range 1999000:2000 huge.ans | cmp - <(head -c 2001000 huge | tail -c 2000)
