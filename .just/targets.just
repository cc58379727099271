# Run the random test of every strategy as Cortex-M firmware, under QEMU
test-firmware:
    @benches/targets/exercise.sh thumbv7m-none-eabi thumbv6m-none-eabi

# Run the random test of every strategy as a WebAssembly module, under Node
test-wasm:
    @benches/targets/exercise.sh wasm32-unknown-unknown

# Print code and state sizes on Cortex-M and in WebAssembly, beside the peers'
[positional-arguments]
footprint *flags:
    @benches/targets/measure.sh footprint "$@"

# Replay traces in 32-bit builds, beside the peers: space, speed, instructions and code; takes flags
[no-cd]
[positional-arguments]
bench-targets *arguments:
    @{{ quote(justfile_directory()) }}/benches/targets/measure.sh replay "$@"

# Time GlobalAlloc on 1, 2 and 8 threads, beside talc, the system allocator and mimalloc
bench-global:
    @cargo bench --quiet -p tagheap-bench --bench global_alloc

# Package every crate, and use the packages and a git URL as a newcomer would
test-packages:
    @.ci/packages --install

# Record the traces of traces/rust32 again
record-rust32:
    @benches/targets/record.sh

# Rewrite the tables of docs/targets.md: those of `replay`, of `footprint`, or both
[positional-arguments]
targets-results *tables="replay footprint":
    @for table in $*; do benches/targets/figures.sh "$table" || exit; done
    @benches/scripts/chips.py
