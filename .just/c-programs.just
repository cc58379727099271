# Run a command with a strategy as its malloc
[no-cd, no-exit-message, positional-arguments]
preload STRATEGY +COMMAND:
    @{{ quote(justfile_directory()) }}/crates/malloc/preload TAGHEAP_STRATEGY "$@"

# Run a command, and write its allocations to a trace
[no-cd, no-exit-message, positional-arguments]
record FILE +COMMAND:
    @{{ quote(justfile_directory()) }}/crates/malloc/record "$@"

# Time real programs on glibc, mimalloc, jemalloc and ours, with their peak memory
[positional-arguments]
bench-programs *ARGUMENTS:
    @python3 benches/programs/benchmark.py "$@"

# Record the traces in traces/recorded again
[positional-arguments]
record-traces *PROGRAMS:
    @python3 benches/programs/record.py "$@"
