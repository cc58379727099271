#!/usr/bin/env bash
# In a scratch copy: bad names change nothing, and a new policy passes its tests, the bench and lint.
set -euo pipefail
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
# With the same times and the same target folder, only the new crate and the bench are built again.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target}
git ls-files -z --cached --others --exclude-standard | tar --null --files-from - --ignore-failed-read -c | tar -x -C "$scratch"
cd "$scratch"
# A release build of the bench takes minutes, and speed is not what is checked here.
sed -i 's/ --release//' .just/bench.just

contents() {
    find . -type f -exec cksum {} + | sort
    find . -type d | sort
}

refuses() {
    local before status=0 message
    before=$(contents)
    message=$(just new-policy "$1" 2>&1) || status=$?
    if ((status != 2)) || [[ $message != *"$2"*"Nothing was changed"* || $(contents) != "$before" ]]; then
        echo "new-policy should refuse \"$1\" with \"$2\" and change nothing, but said: $message" >&2
        exit 1
    fi
}

for name in '' Demo 2fast a_b a--b a- -a 'a b' ../up 'a;b' '$(true)' é $'a\nb'; do
    refuses "$name" 'will not do'
done
refuses a-name-that-is-longer-than-any-table-has-room-for longer
for name in tlsf core bench talc bump explicit-address; do
    refuses $name 'is taken'
done
sed -i 's/new-policy: strategies/a lost marker/' crates/catalogue/src/list.rs
refuses demo 'has lost its line'
sed -i 's/a lost marker/new-policy: strategies/' crates/catalogue/src/list.rs

just new-policy demo
refuses demo 'is taken'
cargo test --quiet -p tagheap-demo
printf 'tagheap-trace 1\na 0 4000\na 1 200\nf 0\nr 1 900\n' >tiny.trace
just bench demo tiny.trace --no-timing --format csv | grep '^demo,.*,ok,'
just preload demo sort Cargo.toml | cmp - <(sort Cargo.toml)
cargo clippy --quiet -p tagheap-demo -p tagheap-catalogue --all-targets -- -D warnings
cargo fmt --all --check
RUSTDOCFLAGS=-Dwarnings cargo doc --quiet --no-deps -p tagheap-demo
