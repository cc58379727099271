# Create crates/NAME with a small working policy and its tests, and register it with the bench
[no-exit-message, positional-arguments]
new-policy NAME:
    @crates/conformance/scripts/new-policy "$@"

# Run random operations on segregated, tlsf and hybrid: 100 million each, or OPERATIONS [SEED]
[positional-arguments]
soak *ARGUMENTS:
    @cargo run --quiet --profile quick -p tagheap-conformance --example soak -- "$@"

# Fuzz `operations` or `adapters` (needs nightly Rust)
[positional-arguments]
fuzz TARGET SECONDS="600":
    @crates/conformance/scripts/fuzz "$@"

# Run the conformance suite under valgrind, on segregated, tlsf and hybrid or the strategies named
[positional-arguments]
valgrind *STRATEGIES:
    @crates/conformance/scripts/valgrind "$@"

# Run one strategy's random cases under Miri (needs nightly Rust and its miri component)
[positional-arguments]
miri STRATEGY="tlsf":
    MIRIFLAGS=-Zmiri-strict-provenance cargo +nightly miri test -p "tagheap-$1" --test conformance -- random_operations

# Run the threaded tests under ThreadSanitizer (needs nightly Rust)
tsan:
    @crates/conformance/scripts/tsan

# Look for changes to core and hybrid that no test notices; takes the flags of cargo-mutants
[positional-arguments]
mutants *ARGUMENTS:
    @cargo mutants --version >/dev/null 2>&1 || cargo install --locked cargo-mutants
    cargo mutants --package tagheap-core --package tagheap-hybrid "$@"
