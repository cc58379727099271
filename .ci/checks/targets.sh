#!/usr/bin/env bash
# The strategies work on Cortex-M and in WebAssembly, and keep their floors of space and code size there.
set -euo pipefail
just test-firmware test-wasm
benches/targets/measure.sh floors
benches/targets/check.sh x86_64-pc-windows-gnu
