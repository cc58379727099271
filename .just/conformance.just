# Create crates/NAME with a small working policy and its tests, and enter it in the catalogue
[no-exit-message, positional-arguments]
new-policy NAME:
    @crates/catalogue/scaffold/new-policy "$@"

# Run random operations on hybrid, small and tlsf, 100 million each; takes OPERATIONS [SEED] and names
[positional-arguments]
soak *ARGUMENTS:
    @cargo run --quiet --profile quick -p tagheap-conformance --example soak -- "$@"

# Fuzz `operations` or `adapters` (needs nightly Rust)
[positional-arguments]
fuzz TARGET SECONDS="600":
    @crates/conformance/scripts/fuzz "$@"

# Run the conformance suite under valgrind, on hybrid, small and tlsf or the strategies named
[positional-arguments]
valgrind *STRATEGIES:
    @crates/conformance/scripts/valgrind "$@"

# Run one strategy's random cases under Miri (needs nightly Rust and its miri component)
[positional-arguments]
miri STRATEGY="tlsf":
    MIRIFLAGS=-Zmiri-strict-provenance cargo +nightly miri test -p "tagheap-$1" --test conformance -- random_operations

# Run the threaded tests under ThreadSanitizer (needs nightly Rust)
tsan:
    @crates/core/scripts/tsan

# Look for changes to core and hybrid that no test notices; takes the flags of cargo-mutants
[positional-arguments]
mutants *ARGUMENTS:
    @cargo mutants --version >/dev/null 2>&1 || cargo install --locked cargo-mutants
    cargo mutants --package tagheap-core --package tagheap-hybrid "$@"
