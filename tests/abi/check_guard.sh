#!/usr/bin/env bash
# usage: check_guard.sh SOURCE_DIR
# Makes each kind of change to a small interface, and checks the verdict of check_baseline.sh.
set -euo pipefail
here=$(dirname "$0")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir -p "$work"/{baseline,release/lib,release/include/neurocorr}
cp "$1/lib/neurocorr.map" "$work/release/lib"
cat >"$work/release/include/neurocorr/sample.h" <<'TEXT'
#define NCORR_API __attribute__((visibility("default")))
#define NCORR_LIMIT 0.2
typedef struct ncorr_handle ncorr_handle;
typedef enum ncorr_kind { NCORR_ONE = 1, NCORR_TWO = 2 } ncorr_kind;
typedef struct ncorr_options { long size; double low; double high; } ncorr_options;
typedef struct ncorr_result { double value; } ncorr_result;
typedef int (*ncorr_callback)(void *data);
NCORR_API int ncorr_run(const ncorr_options *options, int count, ncorr_result *out);
NCORR_API void ncorr_drop(ncorr_handle *handle);
TEXT
"$here/describe.sh" "$work/release" "$work/baseline"

# usage: expect VERDICT CHANGE SED_SCRIPT [NODE]; the verdict is "allowed" or words of the refusal.
expect() {
  rm -rf "$work/next"
  cp -r "$work/release" "$work/next"
  sed -i "$3" "$work/next/include/neurocorr/sample.h"
  echo "${4:-}" >>"$work/next/lib/neurocorr.map"
  local verdict
  if diff -r "$work"/{release,next}/include >/dev/null && [[ -z ${4:-} ]]; then
    verdict="nothing was changed"
  elif verdict=$("$here/check_baseline.sh" "$work/next" "$work/baseline" 2>&1); then
    verdict=allowed
  fi
  if [[ $verdict != *"$1"* ]]; then
    printf '%s: expected "%s", got:\n%s\n' "$2" "$1" "$verdict"
    exit 1
  fi
  echo "$2: $1"
}

added='$a NCORR_API void ncorr_more(void);'
expect allowed "An appended option" 's/high;/high; double more;/'
expect allowed "A new constant" 's/TWO = 2/TWO = 2, NCORR_THREE = 3/'
expect allowed "A renamed parameter" 's/int count/int number/'
expect allowed "A function in a new node" "$added" 'NEXT { global: ncorr_more; } NEUROCORR_1.0;'
expect "need a new node" "A function in a released node" "$added"
expect "are gone" "A removed function" '/ncorr_drop/d'
expect "another version node" "A moved function" '' 'NEXT { global: ncorr_drop; } NEUROCORR_1.0;'
expect "macros" "A changed macro" 's/0\.2/0.3/'
expect "need an enumeration" "A nameless enumeration" '$a enum { NCORR_LOOSE = 1 };'
expect "signatures differ" "A parameter's type" 's/int count/long count/'
expect "signatures differ" "A new parameter" 's/int count/int count, int more/'
expect "signatures differ" "A return type" 's/int ncorr_run/double ncorr_run/'
expect "signatures differ" "A callback's signature" 's/void \*data/void *data, int more/'
expect "signatures differ" "An inserted option" 's/double low;/double more; double low;/'
expect "signatures differ" "A removed option" 's/double high;//'
expect "signatures differ" "An option's type" 's/double high;/long high;/'
expect "signatures differ" "A renamed option" 's/double high;/double top;/'
expect "signatures differ" "Swapped options, and one appended" \
  's/double low; double high;/double high; double low; double more;/'
expect "signatures differ" "Growth of a struct with no size" 's/value;/value; double more;/'
expect "signatures differ" "A renumbered constant in no signature" 's/TWO = 2/TWO = 3/'
expect "signatures differ" "A renamed constant" 's/NCORR_TWO/NCORR_PAIR/'
expect "signatures differ" "A removed constant" 's/, NCORR_TWO = 2//'
