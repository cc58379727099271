#!/usr/bin/env bash
# Usage: check.sh TARGET...
# Type-checks a strategy, and so the core, for targets that cannot be run here.
set -euo pipefail
source "$(dirname "$0")/cross.sh"

prepare "$@"
cross check --quiet --package tagheap-tlsf "${@/#/--target=}"
