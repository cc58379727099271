#!/usr/bin/env bash
# The tests of `--with FILE.c` that need more than a C compiler. Given a folder of course traces, it
# also checks that the textbook's allocator in C gets the utilization that ours does on its `classic`.
set -euo pipefail

if [[ $(uname -m) == x86_64 ]]; then
    .ci/need /usr/lib32/crt1.o gcc-multilib
    .ci/need gdb gdb
    cargo test --quiet --workspace --test command -- --ignored lab::
else
    echo "skipped: -m32 needs an x86 machine"
fi

folder=${1:-../shared/traces}
if [[ $# -eq 0 && ! -d $folder ]]; then
    echo "skipped: no folder of course traces was given"
    exit 0
fi
cargo build --quiet --profile quick --bin tagheap
table=$("${CARGO_TARGET_DIR:-target}/quick/tagheap" run "$folder/classic" --no-timing --budget 60 --format csv \
    --with benches/tests/c_files/implicit.c --strategy implicit-first+move)
figures() {
    grep "^$1," <<<"$table" | cut -d, -f2-8
}
[[ $(figures implicit.c | wc -l) -eq 11 ]]
diff <(figures implicit.c) <(figures implicit-first+move)
echo "implicit.c and implicit-first+move agree to the byte on the 11 classic traces"
