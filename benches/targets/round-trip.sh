#!/usr/bin/env bash
# Usage: round-trip.sh TARGET...
# Records a program through its console, and gives the log to `tagheap fit`. With each strategy the
# program must then complete in the arena that is recommended, and run out in one that is smaller.
set -euo pipefail
host_builds=$(realpath -m "${CARGO_TARGET_DIR:-$(dirname "$0")/../../target}")
# shellcheck source=benches/targets/cross.sh
source "$(dirname "$0")/cross.sh"

"$root/.ci/need" jq jq
cargo build --quiet --manifest-path "$root/Cargo.toml" --target-dir "$host_builds" --profile quick --bin tagheap
tagheap=$host_builds/quick/tagheap
prepare "$@"
cross build --quiet --release --bin round_trip "${@/#/--target=}"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

fail() {
    echo "$target: $*" >&2
    exit 1
}

# Usage: boot ORDERS
boot() {
    if [[ $target == wasm* ]]; then
        printf %s "$1" >"$scratch/orders"
        run "$target" release round_trip "$scratch/orders"
    else
        run "$target" release round_trip -semihosting-config "arg=$1"
    fi
}

# Usage: fit ORDERS
# Prints a strategy and its arena on each line.
fit() {
    boot "$1" >"$scratch/$1.log" || fail "the recording failed: $(tail -1 "$scratch/$1.log")"
    "$tagheap" fit --format json "$scratch/$1.log" >"$scratch/fit.json" 2>"$scratch/warnings"
    ! grep warning "$scratch/warnings" >&2 || fail "the log of $1 is not whole"
    jq -r '.results[] | "\(.strategy) \(.arena_bytes)"' "$scratch/fit.json"
}

for target in "$@"; do
    fit banks >"$scratch/arenas"
    fit talc >"$scratch/arenas-by-talc"
    cmp -s "$scratch"/arenas{,-by-talc} || fail "the layer and the wrapper recorded different calls"
    completed=$(grep '^completed' "$scratch/banks.log")
    mapfile -t arenas <"$scratch/arenas"
    ((${#arenas[@]} > 0)) || fail "fit gave no arena"
    for arena in "${arenas[@]}"; do
        read -r strategy bytes <<<"$arena"
        [[ $(boot "$strategy $bytes") == *"$completed" ]] || fail "$strategy does not complete in $bytes bytes"
        # A buddy system's need depends on its address, and fit allows for worse ones than this.
        [[ $strategy != buddy ]] || continue
        # Eight bytes less shows that the prediction is exact, and not merely enough.
        for less in $((bytes * 9 / 10)) $((bytes - 8)); do
            [[ $(boot "$strategy $less") == *"memory allocation of "*" failed" ]] ||
                fail "$strategy does not run out in $less bytes, though fit says $bytes"
        done
        echo "$target: $strategy completes in $bytes bytes, and runs out in less"
    done
done
