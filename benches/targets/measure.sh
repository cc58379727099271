#!/usr/bin/env bash
# Usage: measure.sh replay|footprint|floors [ARGUMENT...]
# Runs the driver, which builds for the targets and runs on them through the functions of cross.sh.
set -euo pipefail
from=$PWD
host_builds=${CARGO_TARGET_DIR-}
# shellcheck source=benches/targets/cross.sh
source "$(dirname "$0")/cross.sh"

prepare thumbv7m-none-eabi wasm32-unknown-unknown
"$root/.ci/need" size binutils
export -f cross run
# Seconds for one trace on one target. A list that is searched whole can take minutes.
export root patience=900
cd "$from"
cargo run --quiet --manifest-path "$root/Cargo.toml" --target-dir "${host_builds:-$root/target}" \
    --package tagheap-targets-driver -- "$@"
