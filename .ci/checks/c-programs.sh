#!/usr/bin/env bash
# The C libraries as they are shipped. `cargo test` covers their debug builds.
set -euo pipefail

for tool in git jq perl python3 sqlite3; do
    .ci/need "$tool" "$tool"
done
target=${CARGO_TARGET_DIR:-target}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

library=$(crates/malloc/preload --path)
readelf --wide --segments --dynamic "$library" >"$scratch/headers"
if grep -E '^ *TLS|libgcc_s' "$scratch/headers"; then
    echo "$library has thread-local storage or an unwinder, and either may allocate" >&2
    exit 1
fi
TAGHEAP_TEST_PROFILE=preload cargo test --quiet --workspace --test library
python3 benches/programs/agree.py

cargo build --quiet --profile quick --bin tagheap
(cd crates/lab && cargo build --quiet)
cc -O2 -I crates/lab/include crates/lab/tests/driver.c "$target/debug/libtagheap_lab.a" -o "$scratch/driver"
python3 crates/lab/tests/agree.py "$target/quick/tagheap" "$scratch/driver" traces/recorded/git.trace.gz 5000
