#!/usr/bin/env bash
# `just record` gets the calls of a Rust program, whatever its allocator, or warns that it did not.
set -euo pipefail
builds=$(realpath -m "${CARGO_TARGET_DIR:-target}")/debug
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cargo build --quiet -p tagheap-tlsf

fail() {
    echo "$case: $*" >&2
    cat "$scratch/messages" >&2
    exit 1
}

# Usage: record NAME RUSTC-FLAG...
record() {
    case=$*
    rm -f "$scratch"/trace*
    rustc --edition 2024 crates/malloc/tests/rust/strings.rs -o "$scratch/my program" --cfg "$1" "${@:2}" \
        --extern "tagheap_tlsf=$builds/libtagheap_tlsf.rlib" -L "$builds/deps"
    local status=0
    just record "$scratch/trace" "$scratch/my program" 2>"$scratch/messages" || status=$?
    ((status == 3)) || fail "the program's exit status became $status"
}

# Usage: has_every_call FILE
has_every_call() {
    (($(grep -cE '^a [0-9]+ 77( 1)?$' "$1") == 10000)) || fail "calls are missing from $1"
    [[ ! -s $scratch/messages ]] || fail "there is a message"
}

warns() {
    grep -q "warning: .*$1" "$scratch/messages" || fail "there is no warning"
}

record system -O -C strip=symbols
has_every_call "$scratch/trace"
record recorded
has_every_call "$scratch/trace"
# Both recorders see these calls, and each has a file.
record wrapped
has_every_call "$scratch/trace"
has_every_call "$scratch"/trace.*
grep -qx '# calls of GlobalAlloc' "$scratch/trace" || fail "the program's own recorder did not get the name"

record plain
warns 'its own allocator'
record plain -O -C strip=symbols -C panic=abort
warns 'its own allocator'
record system -C target-feature=+crt-static
warns 'linked statically'
