#!/usr/bin/env bash
# The threaded benchmark is a workspace of its own, so nothing else builds it.
set -euo pipefail

manifest=benches/threads/Cargo.toml
cargo fmt --check --manifest-path "$manifest"
cargo clippy --quiet --manifest-path "$manifest" --target-dir "${CARGO_TARGET_DIR:-target}/threads" -- -D warnings
