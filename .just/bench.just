# Compare one strategy with the default and the arena peers; takes paths and flags
[positional-arguments]
bench name *args:
    @name=$1; shift; cargo run --release -- run --strategy "$name,hybrid,talc,rlsf,dlmalloc" "$@"

# Compare every strategy and peer, on our traces or on the paths given, and write the report; takes flags
[positional-arguments]
bench-all *args:
    @target=${CARGO_TARGET_DIR:-$PWD/target}; mkdir -p "$target"; cargo run --release -- run --html "$target/report.html" "$@"

# Run the criterion benchmarks; takes a filter such as python/hybrid
[positional-arguments]
criterion *args:
    @cargo bench -p tagheap-bench --bench replay -- "$@"

# Time single operations of hybrid, tlsf and the peers; takes paths and flags
[positional-arguments]
latency *args:
    @cargo run --release -- latency --strategy hybrid,tlsf,talc,rlsf,dlmalloc,system,mimalloc "$@"

# Count instructions per operation from 1,000 to 1,000,000 live blocks (needs valgrind)
[positional-arguments]
scaling *args:
    @benches/scripts/scaling.py "$@"

# Check the textbook strategies against the published utilization in a folder of course material
[positional-arguments]
textbook folder:
    @benches/scripts/textbook.py "$1"

# Rewrite the figures of docs/results.md, the chart and the README's table; given a folder of course material, with its suites
[positional-arguments]
results *args:
    @benches/scripts/results.py "$@"

# Drive the HTML report in headless Chromium (needs Node.js 20)
test-report:
    @.ci/checks/report.sh

# Take the picture in docs/report.md again (needs Node.js 20 and Chromium)
report-picture:
    cargo build --quiet --bin tagheap
    TAGHEAP=$(realpath "${CARGO_TARGET_DIR:-target}/debug/tagheap") && export TAGHEAP && cd benches/tests/report && npm ci --silent --no-audit --no-fund && node picture.js

# Search for workloads on which a strategy falls behind the peers, and write them to target/hunt; takes flags
[positional-arguments]
hunt name *args:
    @name=$1; shift; cargo run --release -- hunt --strategy "$name" --output "${CARGO_TARGET_DIR:-target}/hunt" "$@"

# Hunt hybrid, tlsf and small, and rewrite the figures of docs/hunting.md
[positional-arguments]
hunt-results *args:
    @benches/scripts/hunting.py "$@"
