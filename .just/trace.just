# Make the traces in traces/generated again
generate-traces:
    for file in traces/generated/*.trace.gz; do cargo run -q --profile quick -- generate "$(basename "$file" .trace.gz)" --force -o "$file" || exit; done

# Time reading and validating traces of 1 and 10 million operations, and rewrite the table of docs/trace-formats.md
bench-reading:
    cargo build -q --release --bin tagheap
    @table=$(benches/scripts/bench-reading.py "${CARGO_TARGET_DIR:-target}/release/tagheap") && echo "$table" | python3 benches/scripts/figures.py reading docs/trace-formats.md

# Fuzz the trace reader (needs cargo-fuzz)
[positional-arguments]
fuzz-traces seconds="600":
    cd crates/trace && mkdir -p fuzz/corpus/read && cargo fuzz run --sanitizer none read fuzz/corpus/read fuzz/seeds -- -max_len=1024 "-max_total_time=$1"

# Check `info` and `mdriver` against a folder of course traces that has an index.tsv
[positional-arguments]
check-course-traces folder:
    .ci/checks/course-traces.sh "$1"

# Record firmware and WebAssembly, and run them in the arenas that `tagheap fit` gives
test-round-trip:
    @benches/targets/round-trip.sh thumbv7m-none-eabi wasm32-unknown-unknown
