#!/usr/bin/env bash
# Checks the reader and `mdriver` on course traces, which are not ours to ship. The folder has an
# index.tsv of file, operations and peak payload, and the subfolders classic and oversize.
set -euo pipefail

folder=${1:-../shared/traces}
if [[ $# -eq 0 && ! -d $folder ]]; then
    echo "skipped: no folder of course traces was given"
    exit 0
fi

cargo build -q --profile quick --bin tagheap
tagheap=${CARGO_TARGET_DIR:-target}/quick/tagheap

expect() {
    [[ $2 == "$3" ]] || { echo "$1: expected '$2', got '$3'" >&2; exit 1; }
}

rows=0
while IFS=$'\t' read -r file ops peak; do
    figures=$("$tagheap" info "$folder/$file" | awk '/^operations/ { ops = $2 } /^peak payload/ { print ops, $3 }')
    expect "$file" "$ops $peak" "$figures"
    rows=$((rows + 1))
done < <(tail -n +2 "$folder/index.tsv")
[[ $rows -gt 0 ]] || { echo "$folder/index.tsv lists no traces" >&2; exit 1; }
echo "info agrees with all $rows rows of the index"

# The utilization that is published for the textbook's allocator, and its total.
column=$("$tagheap" mdriver -v -t "$folder/classic" --strategy implicit-first+move | grep -o '[0-9]*%' | xargs)
expect "mdriver's utilization" "99% 99% 99% 100% 66% 92% 92% 55% 51% 27% 34% 74%" "$column"
echo "mdriver prints the published utilization"

statuses() {
    ulimit -v 4000000
    { "$tagheap" run --no-timing --strategy tlsf,talc,system --format csv "$1" || true; } | tail -n +2 | grep -oE ',(ok|invalid|out-of-memory|over-budget),' | tr -d , | sort -u | xargs
}
expect "ordinary traces in 4 GB" ok "$(statuses "$folder/classic")"
expect "oversize traces in 4 GB" out-of-memory "$(statuses "$folder/oversize")"
echo "in 4 GB of address space, ordinary traces run and oversize ones are out-of-memory"
