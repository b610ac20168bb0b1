#!/usr/bin/env bash
# usage: check_baseline.sh SOURCE_DIR [BASELINE_DIR]
# Fails unless the headers and version script keep every promise of the last release.
set -euo pipefail
export LC_ALL=C
here=$(dirname "$0")
source_dir=$1 baseline=${2:-$here/baseline}
now=$(mktemp -d)
trap 'rm -rf "$now"' EXIT
"$here/describe.sh" "$source_dir" "$now"

status=0
refuse() {
  if [[ -n $2 ]]; then
    printf '%s:\n%s\n' "$1" "$2"
    status=1
  fi
}

refuse "Released functions are gone, or in another version node" \
  "$(comm -23 "$baseline/exports.txt" "$now/exports.txt")"
refuse "New functions need a new node in lib/neurocorr.map" \
  "$(comm -13 "$baseline/exports.txt" "$now/exports.txt" |
    awk -F @ 'NR == FNR { released[$NF] = 1; next } $NF in released' "$baseline/exports.txt" -)"
refuse "Released macros are gone or changed" "$(comm -23 "$baseline/macros.txt" "$now/macros.txt")"

# --harmless also reports renamed fields and constants, which break programs at their next build.
awk -f "$here/drop_growth.awk" "$baseline/interface.abi" "$now/interface.abi" >"$now/kept.abi"
if ! abidiff --harmless --no-added-syms --no-default-suppression "$baseline/interface.abi" \
  "$now/kept.abi" >"$now/report" 2>&1; then
  echo "Released types or signatures differ:"
  cat "$now/report"
  status=1
fi

((status == 0)) || echo "docs/abi.md says what a release may change."
exit "$status"
