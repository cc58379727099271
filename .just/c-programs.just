# Run a command with a strategy as its malloc
[no-cd, no-exit-message, positional-arguments]
preload STRATEGY +COMMAND:
    @{{ quote(justfile_directory()) }}/crates/malloc/preload TAGHEAP_STRATEGY "$@"

# Run a command, and write its allocations to a trace
[no-cd, no-exit-message, positional-arguments]
record FILE +COMMAND:
    @{{ quote(justfile_directory()) }}/crates/malloc/record "$@"

# Time real programs on glibc, mimalloc, jemalloc and ours, with their peak memory; with no arguments, rewrite docs/c-programs.md
[positional-arguments]
bench-programs *ARGUMENTS:
    #!/usr/bin/env bash
    set -euo pipefail
    if (($#)); then exec python3 benches/programs/benchmark.py "$@"; fi
    python3 benches/programs/benchmark.py | python3 benches/scripts/figures.py programs docs/c-programs.md

# Measure what stays resident after 1 GiB is freed, and rewrite the table of docs/hosted.md
bench-resident:
    @table=$(cargo bench --quiet -p tagheap-bench --bench resident) && echo "$table" | python3 benches/scripts/figures.py resident docs/hosted.md

# Time a program that keeps replacing large buffers, and rewrite the table of docs/hosted.md
bench-refill:
    @table=$(python3 benches/programs/refill.py) && echo "$table" | python3 benches/scripts/figures.py refill docs/hosted.md

# Test hosted heaps on i686, on aarch64 under qemu-user and on Windows under Wine
[positional-arguments]
test-hosts *HOSTS:
    @.ci/hosts "$@"

# Record the traces in traces/recorded again
[positional-arguments]
record-traces *PROGRAMS:
    @python3 benches/programs/record.py "$@"
