#!/usr/bin/env bash
# usage: check_mpi.sh EXAMPLES_DIR
# Two ranks write the same bytes as one process.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
"$1/functional_modules" demo "$work/one" --save-ccg --no-plot
mpirun --oversubscribe --mca btl self,vader -n 2 "$1/mpi_weights" demo "$work/two" --save-ccg
cmp "$work"/{one,two}/weights.npy
cmp "$work"/{one,two}/ccg.npy
