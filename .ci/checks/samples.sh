#!/usr/bin/env bash
# The samples in the docs hold when optimised too, where an unused allocation may never be made.
set -euo pipefail
RUSTDOCFLAGS='-Copt-level=3 -Cdebug-assertions=off' cargo test --quiet --workspace --doc
