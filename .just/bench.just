# Compare one strategy with the default and the arena peers; takes paths and flags
[positional-arguments]
bench name *args:
    @name=$1; shift; cargo run --release -- run --strategy "$name,hybrid,talc,rlsf,dlmalloc" "$@"

# Compare every strategy and peer, on our traces or on the paths given; takes flags
[positional-arguments]
bench-all *args:
    @cargo run --release -- run "$@"
