#!/usr/bin/env bash
# usage: check_programs.sh PREFIX
# Builds the installed examples against the installed library, in each way that users link it,
# and runs the installed command.
set -euo pipefail
prefix=$(realpath "$1")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp "$(dirname "$0")/consumer.cmake" "$work/CMakeLists.txt"
programs=$(sed -nE 's/^ +X\(([a-z_]+).*/\1/p' "$(dirname "$0")/../../command/programs.h" | grep .)
cd "$work"
# No other package is visible, because a user of the shared library needs no other.
pc_dir=$(dirname "$(find "$prefix" -name neurocorr.pc)")
flags() { PKG_CONFIG_PATH='' PKG_CONFIG_LIBDIR=$pc_dir pkg-config "$@" neurocorr; }
cp -r "$(flags --variable=examplesdir)/." .

echo "The command runs from where it is, with its own figures, and its page names every program"
(mkdir elsewhere && cd elsewhere && unset LD_LIBRARY_PATH &&
  "$prefix/bin/neurocorr" functional_modules demo out --keep area=A3 --figure svg && test -s out/report.svg)
"$prefix/bin/neurocorr" --version | grep -Fx "neurocorr $(flags --modversion)"
for name in $programs; do
  "$prefix/bin/neurocorr" "$name" --help | grep -q "^usage: neurocorr $name"
  grep -qx ".B $name" "$prefix/share/man/man1/neurocorr.1"
done

export LD_LIBRARY_PATH=$pc_dir/..
read -ra shared < <(flags --cflags --libs)
read -ra static < <(flags --cflags --libs --static | sed 's/-lneurocorr/-l:libneurocorr.a/')
strict=(-Wall -Wextra -Wpedantic -Werror)

echo "Programs build with pkg-config, shared and static"
cc -std=c99 "${strict[@]}" minimal.c "${shared[@]}" -o from_c
c++ -std=c++17 "${strict[@]}" minimal.cpp "${shared[@]}" -o from_cpp
# Taking the whole archive proves that the flags cover every function's dependencies.
cc minimal.c -Wl,--whole-archive "$pc_dir/../libneurocorr.a" -Wl,--no-whole-archive "${static[@]}" \
  -o static

echo "Each example is short, and builds by itself"
for example in ./*.c; do
  (($(wc -l <"$example") < 100))
  cc -std=c99 "${strict[@]}" "$example" "${shared[@]}" -o "${example%.c}"
done
./compare_groups | grep -F 'p = 0.0159'

echo "Programs build with find_package, shared and static"
cmake -S . -B consumer -DCMAKE_PREFIX_PATH="$prefix" >/dev/null
cmake --build consumer >/dev/null
for program in ./from_c ./from_cpp ./static consumer/shared consumer/static; do
  "$program" | grep -F '7 -> 12: +'
done
if readelf -d static consumer/static | grep 'NEEDED.*libneurocorr'; then exit 1; fi
