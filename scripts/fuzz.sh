#!/usr/bin/env bash
# Runs the fuzz targets under AddressSanitizer, one after another, and prints each one's runs and CPU time.
#
#     scripts/fuzz.sh [SECONDS_EACH [TARGET...]]
#
# With 0 seconds it only builds the fuzzer and writes the seeds. It needs a C++ compiler. What it learns stays in
# tests/fuzz/corpus for the next run. A failing input goes to tests/fuzz/artifacts, and its report to tests/fuzz/logs.
set -euo pipefail
cd "$(dirname "$0")/../tests/fuzz"

seconds=${1:-150}
targets=("${@:2}")

# Comparisons are not traced. That would find magic numbers, which the seeds already have, and it slows the inner loops.
flags=(
    --cfg fuzzing -Zsanitizer=address -Cpasses=sancov-module -Cllvm-args=-sanitizer-coverage-level=3
    -Cllvm-args=-sanitizer-coverage-inline-8bit-counters -Cllvm-args=-sanitizer-coverage-pc-table
)
# Sanitizers are unstable, and RUSTC_BOOTSTRAP lets a stable compiler use them. Naming the host as the target keeps the
# flags away from build scripts and macros.
host=$(rustc --print host-tuple)
RUSTC_BOOTSTRAP=1 RUSTFLAGS=${flags[*]} cargo build --quiet --release --target "$host" --target-dir target
binaries=target/$host/release

mkdir -p artifacts logs
every_target=$("$binaries/seeds" corpus)
cp ../../testdata/*.ans corpus/archive
[ "$seconds" -gt 0 ] || exit 0
[ ${#targets[@]} -gt 0 ] || mapfile -t targets <<<"$every_target"

status=0
TIMEFORMAT='%0U+%0S'
for target in "${targets[@]}"; do
    log=logs/$target.log
    verdict=passed
    cpu=$({ time ANSCOMP_FUZZ_TARGET=$target "$binaries/fuzz" "corpus/$target" -max_total_time="$seconds" \
        -max_len=8192 -timeout=60 -malloc_limit_mb=256 -artifact_prefix="artifacts/$target-" -print_funcs=0 \
        -print_final_stats=1 >"$log" 2>&1; } 2>&1) || verdict="FAILED: see tests/fuzz/$log" status=1
    runs=$(sed -n 's/^stat::number_of_executed_units: *//p' "$log")
    printf '%-16s %10s runs %5s CPU seconds  %s\n' "$target" "$runs" $((cpu)) "$verdict"
done
exit "$status"
