#!/usr/bin/env bash
# Type-checks the report's scripts, and drives the page in headless Chromium.
set -euo pipefail
.ci/need npm nodejs npm
.ci/need "${CHROMIUM:-chromium}" chromium fonts-dejavu-core
cargo build --quiet --profile quick --bin tagheap
TAGHEAP=$(realpath "${CARGO_TARGET_DIR:-target}/quick/tagheap")
export TAGHEAP

cd benches/tests/report
npm ci --silent --no-audit --no-fund
npx tsc
node --test page.test.js
