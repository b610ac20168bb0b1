#!/usr/bin/env bash
# usage: check_install.sh BUILD_DIR
# Installs to a temporary prefix, moves it, and builds programs against it outside the checkout.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cmake --install "$1" --prefix "$work/first" >/dev/null
mv "$work/first" "$work/prefix"
"$(dirname "$0")/check_programs.sh" "$work/prefix"
