#!/usr/bin/env bash
# A log from firmware, or from WebAssembly, leads to the arena that the program needs there.
set -euo pipefail
just test-round-trip
