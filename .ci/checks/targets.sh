#!/usr/bin/env bash
# The strategies work on Cortex-M and in WebAssembly, and tlsf stays smaller than dlmalloc.
set -euo pipefail
just test-firmware test-wasm
just footprint --quick
benches/targets/check.sh x86_64-pc-windows-gnu
