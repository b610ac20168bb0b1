#!/usr/bin/env bash
# usage: describe.sh SOURCE_DIR OUT_DIR
# Writes the interface as interface.abi (types), exports.txt (symbols) and macros.txt.
#
# The description is of a stub that defines every declared function with an empty body. The compiler
# holds the real definitions to the same declarations, and the stub needs no build of the library,
# knows no opaque struct's fields, and is the same whatever the build's options.
set -euo pipefail
export LC_ALL=C
source_dir=$(realpath "$1") out=$(realpath "$2")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
(cd "$source_dir/include" && printf '#include <%s>\n' neurocorr/*.h) >all.h
gcc -std=c99 -E -P -I"$source_dir/include" all.h >all.i

awk -v RS=';' 'NF { print $0 (/visibility\("default"\)/ ? " { __builtin_trap(); }" : ";") }' all.i >stub.c
# Options hold enumerations as int32_t, so only a function of its own makes abidiff see each one.
grep -oP '\bncorr_\w+\b(?!\()' all.i | sort -u | sed 's/.*/void uses_&(& *type) {}/' >>stub.c
gcc -std=c99 -g -fPIC -c stub.c
gcc -shared -nostdlib stub.o -o stub.so
abidw --no-architecture --no-corpus-path --no-comp-dir-path --no-show-locs --no-elf-needed \
  --no-parameter-names --type-id-style hash stub.so | sed 's/^ *//' >"$out/interface.abi"

unseen=$(comm -23 <(grep -oE '\bNCORR_\w+' all.i | sort -u) \
  <(grep -oP "<enumerator name='\K\w+" "$out/interface.abi" | sort -u))
if [[ -n $unseen ]]; then
  echo "These constants need an enumeration with an ncorr_ typedef: $unseen" >&2
  exit 1
fi

gcc -shared -nostdlib stub.o -Wl,--version-script="$source_dir/lib/neurocorr.map" -o versioned.so
nm -D --defined-only versioned.so | awk '$2 != "A" { print $3 }' | sort >"$out/exports.txt"
gcc -E -dM -I"$source_dir/include" all.h | grep '^#define NCORR_' |
  grep -vE ' NCORR_(API|VERSION_MINOR|VERSION_PATCH) ' | sort >"$out/macros.txt"
