# Time threaded programs on 1, 2, 8 and 64 threads, with their peak memory; --write updates the docs
[positional-arguments]
bench-threads *ARGUMENTS:
    @python3 benches/threads/compare.py "$@"

# Have threads make random calls and swap blocks, for so many rounds of about 25,000 calls
soak-threads ROUNDS="2000":
    TAGHEAP_SOAK_ROUNDS={{ quote(ROUNDS) }} cargo test --quiet --profile quick -p tagheap-core --test threads soak::
