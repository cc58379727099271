#!/usr/bin/env bash
# Usage: figures.sh replay|footprint
# Measures again, and rewrites those tables of docs/targets.md.
set -euo pipefail
cd "$(dirname "$0")/../.."

# Usage: write TABLE COMMAND...
write() {
    local table
    table=$("${@:2}")
    benches/scripts/figures.py "$1" docs/targets.md <<<"$table"
}

replay() {
    benches/targets/measure.sh replay \
        --allocators small,hybrid,tlsf,talc,rlsf,dlmalloc,linked_list_allocator,lol_alloc "$@"
}

utilization() {
    replay --columns arena --each | sed -n '/^| Utilization/,$p'
}

case ${1-} in
replay)
    write targets replay --columns arena,speed,growing,instructions
    write targets-for-size replay --columns speed,instructions --opt-level z
    write targets-utilization utilization
    ;;
footprint) write footprint benches/targets/measure.sh footprint ;;
*)
    echo "usage: figures.sh replay|footprint" >&2
    exit 2
    ;;
esac
