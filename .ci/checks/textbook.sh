#!/usr/bin/env bash
# Usage: textbook.sh [FOLDER]
# The course traces have no open licence, so this runs only where a folder of them is at hand.
set -euo pipefail
folder=${1:-../shared}
if [[ ! -f $folder/textbook-utilization.tsv ]]; then
    echo "skipped: $folder has no course traces"
    exit 0
fi
.ci/need python3 python3
benches/scripts/textbook.py "$folder"

# Exit status 0 means that every row is ok or over-budget. The short budget keeps this quick.
run() { cargo run --quiet --profile quick -p tagheap-bench -- run --rounds 1 --budget 0.1 "$@"; }
run --align 8 "$folder/traces/classic"
run "$folder/traces/cmu2016"
