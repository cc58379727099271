#!/usr/bin/env bash
# The crates package, and each one's example works outside the workspace.
set -euo pipefail
.ci/packages
