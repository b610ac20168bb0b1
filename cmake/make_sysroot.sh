#!/usr/bin/env bash
# usage: make_sysroot.sh FOLDER ARCHITECTURE PACKAGE...
# Unpacks another architecture's Debian libraries into FOLDER. apt keeps its state there too, so
# the machine's packages and architectures stay as they are.
set -euo pipefail
root=$(realpath -m "$1") architecture=$2
shift 2
[[ $(cat "$root/packages" 2>/dev/null) != "$*" ]] || exit 0
mkdir -p "$root"/apt/{lists,archives}/partial
touch "$root/apt/status"
apt=(apt-get -qq -o "APT::Architecture=$architecture" -o "APT::Architectures=$architecture"
  -o "Dir::State=$root/apt" -o "Dir::State::status=$root/apt/status" -o "Dir::Cache=$root/apt"
  -o APT::Sandbox::User="$(id -un)")
"${apt[@]}" update
"${apt[@]}" install -y --download-only --no-install-recommends "$@"
for package in "$root"/apt/archives/lib*.deb; do
  # The cross compiler brings its own C library.
  [[ ${package##*/} == libc6* ]] || dpkg-deb --extract "$package" "$root"
done
# What update-alternatives would do: lapacke.pc asks for lapack.pc.
find "$root" -name lapack-openblas.pc -execdir ln -sf {} lapack.pc \;
echo "$*" >"$root/packages"
rm -r "$root/apt"
