#!/usr/bin/env bash
# Records the traces of traces/rust32 whose programs are in record/.
set -euo pipefail
# shellcheck source=benches/targets/cross.sh
source "$(dirname "$0")/cross.sh"

target=wasm32-unknown-unknown
# The programs need `std`, which only rustup has ready for this target.
rustup target add "$target"
"$root/.ci/need" node nodejs
cargo build --quiet --release --locked --manifest-path record/Cargo.toml --target "$target"

# Usage: record FOLDER PROGRAM...
record() {
    node record/record.mjs "$CARGO_TARGET_DIR/$target/release/tagheap-rust32.wasm" \
        "$root/traces/rust32/$1" "${@:2}"
}
record tuning coap-server async-tasks regex-search route-planner
record held-out key-exchange tcp-server log-archive vector-drawing
