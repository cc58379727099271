#!/usr/bin/env bash
# Usage: exercise.sh TARGET...
# Runs the random test of every strategy on each target.
set -euo pipefail
source "$(dirname "$0")/cross.sh"

prepare "$@"
cross build --quiet --release --bin exercise "${@/#/--target=}"
for target in "$@"; do
    echo "$target"
    run "$target" release exercise
done
