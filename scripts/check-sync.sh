#!/usr/bin/env bash
# --rm syncs the output, names it, syncs its folder, and only then removes the input.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

sample 1000 >only-copy
strace -o trace -e 'trace=/^(fsync|rename.*|unlink.*)$' anscomp c --rm only-copy
steps=$(grep -oE '^(fsync|rename|unlink)' trace | xargs)
echo "$steps"
[ "$steps" = "fsync rename fsync unlink" ] || fail "the steps are out of order"
