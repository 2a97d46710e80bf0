#!/usr/bin/env bash
# Runs the fuzz targets under AddressSanitizer, one after another, and prints each one's runs and CPU time.
#
#     scripts/fuzz.sh [SECONDS_EACH [TARGET...]]
#
# It needs a C++ compiler and `cargo install cargo-fuzz`. What it learns stays in tests/fuzz/corpus for the next run.
# A failing input goes to tests/fuzz/artifacts, and its report to tests/fuzz/logs.
set -euo pipefail
cd "$(dirname "$0")/../tests/fuzz"

seconds=${1:-150}
targets=("${@:2}")
[ ${#targets[@]} -gt 0 ] || mapfile -t targets < <(basename -s .rs src/bin/*.rs | grep -vx seeds)

# Sanitizers are unstable, and this lets a stable compiler use them. Tracing comparisons would find magic numbers,
# which the seeds already have, and it slows the inner loops.
RUSTC_BOOTSTRAP=1 cargo fuzz build --fuzz-dir . --target-dir target --sanitizer address --codegen-units 16 \
    --release --debug-assertions --no-trace-compares
binaries=target/$(rustc --print host-tuple)/release
mkdir -p artifacts logs
"$binaries/seeds" corpus
cp ../../testdata/*.ans corpus/archive

status=0
TIMEFORMAT='%0U+%0S'
for target in "${targets[@]}"; do
    log=logs/$target.log
    verdict=passed
    cpu=$({ time "$binaries/$target" "corpus/$target" -max_total_time="$seconds" -max_len=8192 -timeout=60 \
        -malloc_limit_mb=256 -artifact_prefix="artifacts/$target-" -print_funcs=0 -print_final_stats=1 \
        >"$log" 2>&1; } 2>&1) || verdict="FAILED: see tests/fuzz/$log" status=1
    runs=$(sed -n 's/^stat::number_of_executed_units: *//p' "$log")
    printf '%-16s %10s runs %5s CPU seconds  %s\n' "$target" "$runs" $((cpu)) "$verdict"
done
exit "$status"
