#!/usr/bin/env bash
# What was written against the last release keeps working.
set -euo pipefail
.ci/released/api 7ecec64
.ci/released/names
