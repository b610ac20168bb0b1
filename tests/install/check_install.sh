#!/usr/bin/env bash
# usage: check_install.sh SOURCE_DIR BUILD_DIR
# Installs to a temporary prefix, moves it, and builds programs against it outside the checkout.
set -euo pipefail
source_dir=$1 build_dir=$2
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cmake --install "$build_dir" --prefix "$work/first" >/dev/null
mv "$work/first" "$work/prefix"
cp -r "$source_dir"/examples/{minimal.c,minimal.cpp,functional_modules.c,common,plots} "$work"
cp "$source_dir/tests/install/consumer.cmake" "$work/CMakeLists.txt"
cd "$work"
PKG_CONFIG_PATH=$(dirname "$(find "$work/prefix" -name neurocorr.pc)")
libdir=$(dirname "$PKG_CONFIG_PATH")
export PKG_CONFIG_PATH LD_LIBRARY_PATH=$libdir
read -ra cflags < <(pkg-config --cflags neurocorr)
read -ra libs < <(pkg-config --libs neurocorr)
strict=(-Wall -Wextra -Wpedantic -Werror)

echo "Each header compiles alone as C99 and C++11, and options have no padding"
for header in prefix/include/neurocorr/*.h; do
  cc -std=c99 "${strict[@]}" -Wpadded "${cflags[@]}" -fsyntax-only -x c "$header"
  c++ -std=c++11 "${strict[@]}" "${cflags[@]}" -fsyntax-only -x c++ "$header"
done

echo "The exports are the functions of the headers"
diff <(cc -E -P "${cflags[@]}" prefix/include/neurocorr/neurocorr.h | grep -oE '\bncorr_\w+\(' | tr -d '(' | sort -u) \
  <(nm -D --defined-only "$libdir/libneurocorr.so" | awk '$2 != "A" { sub(/@.*/, "", $3); print $3 }' | sort)

echo "Programs build with pkg-config"
cc -std=c99 "${strict[@]}" minimal.c "${cflags[@]}" "${libs[@]}" -o from_c
c++ -std=c++11 "${strict[@]}" minimal.cpp "${cflags[@]}" "${libs[@]}" -o from_cpp
cc functional_modules.c common/*.c "${cflags[@]}" "${libs[@]}" -lm -o copied
./copied demo out --keep area=A3
test -s out/report.png

echo "Programs build with find_package, shared and static"
cmake -S . -B consumer -DCMAKE_PREFIX_PATH="$work/prefix" >/dev/null
cmake --build consumer >/dev/null
for program in ./from_c ./from_cpp consumer/shared consumer/static; do
  "$program" | grep -F '7 -> 12: +'
done
