#!/usr/bin/env bash
# Runs every fuzz target at the same time for SECONDS, and prints a line for each.
# usage: run_targets.sh BUILD_FOLDER SECONDS
set -euo pipefail
cd "$1"
seconds=$2
[[ $seconds =~ ^[1-9][0-9]*$ ]] || { echo "SECONDS must be a whole number above 0" >&2 && exit 2; }

listed=$(env -u NCORR_FUZZ_TARGET ./fuzzer)
mapfile -t targets <<<"$listed"
for target in "${targets[@]}"; do
  rm -rf "${target:?}/folder"
  mkdir -p "$target/corpus"
done
./seeds

declare -A process
trap 'kill "${process[@]}" 2>/dev/null' INT TERM
for target in "${targets[@]}"; do
  (cd "$target" && NCORR_FUZZ_TARGET=$target ASAN_OPTIONS=quarantine_size_mb=16 \
    UBSAN_OPTIONS=print_stacktrace=1 exec ../fuzzer corpus -max_total_time="$seconds" \
    -max_len=4096 -timeout=60 -malloc_limit_mb=512 -print_funcs=0 -print_final_stats=1 >log 2>&1) &
  process[$target]=$!
done

failed=()
printf '%-8s %12s %8s  %s\n' target executions edges result
for target in "${targets[@]}"; do
  result=passed
  wait "${process[$target]}" || { result=FAILED && failed+=("$target"); }
  printf '%-8s %12s %8s  %s\n' "$target" \
    "$(sed -n 's/^stat::number_of_executed_units: *//p' "$target/log")" \
    "$(sed -n 's/.* cov: \([0-9]*\) .*/\1/p' "$target/log" | tail -n 1)" "$result"
done
for target in "${failed[@]}"; do
  printf '\n%s failed. To repeat it, in %s: NCORR_FUZZ_TARGET=%s ../fuzzer FILE\n' \
    "$target" "$PWD/$target" "$target"
  sed '/^#[0-9]/d; /^INFO/d; /^stat::/d' "$target/log" | tail -n 80
done
((${#failed[@]} == 0))
